#include "runtime/library.hpp"

#include "runtime/library/js/number_format.hpp"

namespace treejit::runtime {
namespace {

Value with_digits(Evaluation& evaluation, std::span<Value> arguments) {
  return make_string(evaluation,
                     js::with_precision(arguments[0].as_number(), static_cast<int>(arguments[1].as_number())));
}

constexpr std::array kRows = {LibraryRow{"scalariq.with_digits", with_digits}};

}  // namespace

std::span<const LibraryRow> scalariq_library() { return kRows; }

}  // namespace treejit::runtime
