#include "cli/table/text.hpp"

#include <algorithm>

#include "cli/table/json_text.hpp"

namespace treejit::cli {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool is_space(char byte) { return byte == ' ' || byte == '\t' || is_line_end(byte); }
char lower(char byte) { return byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte - 'A' + 'a') : byte; }

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && (is_space(text.front()) || text.starts_with(kNoBreakSpace))) {
    text.remove_prefix(is_space(text.front()) ? 1 : kNoBreakSpace.size());
  }
  while (!text.empty() && (is_space(text.back()) || text.ends_with(kNoBreakSpace))) {
    text.remove_suffix(is_space(text.back()) ? 1 : kNoBreakSpace.size());
  }
  return text;
}

bool equals_ignoring_case(std::string_view text, std::string_view lower_case) {
  return text.size() == lower_case.size() &&
         std::equal(text.begin(), text.end(), lower_case.begin(), [](char a, char b) { return lower(a) == b; });
}

std::uint64_t line_at(std::string_view text, std::size_t offset) {
  const std::string_view before = text.substr(0, offset);
  std::uint64_t line = 1;
  for (std::size_t at = before.find('\n'); at != before.npos; at = before.find('\n', at + 1)) ++line;
  for (std::size_t at = before.find('\r'); at != before.npos; at = before.find('\r', at + 1)) {
    if (text.substr(at + 1, 1) != "\n") ++line;
  }
  return line;
}

std::string shown(std::string_view value) {
  std::size_t length = std::min<std::size_t>(value.size(), 60);
  while (length < value.size() && (value[length] & 0xC0) == 0x80) ++length;
  std::string out;
  append_json_string(out, value.substr(0, length));
  return length < value.size() ? out + "..." : out;
}

std::string shell_word(std::string_view word) {
  const auto is_plain = [](char byte) {
    return is_digit(byte) || (lower(byte) >= 'a' && lower(byte) <= 'z') || byte == '_' || byte == '=' || byte == '.';
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return std::string(word);
  std::string out = "'";
  for (const char byte : word) out += byte == '\'' ? std::string("'\\''") : std::string(1, byte);
  return out + "'";
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace treejit::cli
