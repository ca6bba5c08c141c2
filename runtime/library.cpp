#include "runtime/library.hpp"

#include <unordered_map>

namespace treejit::runtime {

LibraryCode find_library_code(std::string_view name) {
  static const auto by_name = [] {
    std::unordered_map<std::string_view, LibraryCode> codes;
    for (const std::span<const LibraryRow> table : library_tables()) {
      for (const LibraryRow& row : table) codes.emplace(row.name, row.code);
    }
    return codes;
  }();
  const auto found = by_name.find(name);
  return found != by_name.end() ? found->second : nullptr;
}

void raise(Evaluation& evaluation, Value error) {
  evaluation.fail(std::move(error));
  throw Raised{};
}

void raise(Evaluation& evaluation, std::string_view type, std::string_view message, Value details) {
  raise(evaluation, make_error(evaluation, type, message, std::move(details)));
}

}  // namespace treejit::runtime
