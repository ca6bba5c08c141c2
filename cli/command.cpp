#include "cli/command.hpp"

#include <algorithm>
#include <charconv>

#include "cli/table/text.hpp"

namespace treejit::cli {

std::string Operands::take(std::string_view what) {
  if (left() == 0) throw UsageError("missing " + std::string(what));
  return words_[taken_++];
}

void Operands::require_end() const {
  if (left() != 0) throw UsageError("unexpected argument " + shown(words_[taken_]));
}

std::size_t parse_choice(const std::string& value, std::initializer_list<std::string_view> choices) {
  const auto* const found = std::find(choices.begin(), choices.end(), value);
  if (found != choices.end()) return found - choices.begin();
  std::string list;
  for (const std::string_view choice : choices) list.append(list.empty() ? "" : ", ").append(choice);
  throw UsageError(shown(value) + " is not one of " + list);
}

std::uint64_t parse_count(const std::string& value, std::uint64_t least, std::uint64_t most, std::uint64_t unit) {
  std::uint64_t count = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), count);
  const std::string_view suffix(end, value.data() + value.size());
  const std::size_t power = suffix.size() == 1 ? std::string_view("kKmMgG").find(suffix.front()) : suffix.npos;
  bool valid = error == std::errc() && (suffix.empty() || power != suffix.npos);
  for (std::size_t step = 0; valid && !suffix.empty() && step <= power / 2; ++step) {
    valid = !__builtin_mul_overflow(count, unit, &count);
  }
  if (valid && count >= least && count <= most) return count;
  throw UsageError(shown(value) + " is not a whole number from " + std::to_string(least) + " to " +
                   std::to_string(most));
}

}  // namespace treejit::cli
