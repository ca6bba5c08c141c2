#pragma once

// What the tree reader and the source parsers share at the level of characters.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ir/library/js/numerals.hpp"
#include "ir/support/failure.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend {

constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
constexpr bool is_letter(char byte) { return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z'); }
constexpr bool is_alphanumeric(char byte) { return is_letter(byte) || is_digit(byte); }
constexpr bool is_line_break(char byte) { return byte == '\n' || byte == '\r'; }
constexpr bool is_json_space(char byte) { return byte == ' ' || byte == '\t' || is_line_break(byte); }

using ir::js::decimal_value;
using ir::js::digit_value;

/// A position in a text that moves forwards, and knows its line and column at a constant cost per byte.
class Cursor {
 public:
  /// Starts after a byte-order mark.
  explicit Cursor(std::string_view text);

  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] std::size_t position() const { return position_; }
  [[nodiscard]] bool at_end() const { return position_ >= text_.size(); }
  [[nodiscard]] std::string_view rest() const { return text_.substr(position_); }
  [[nodiscard]] std::string_view text_from(const ir::Span& start) const {
    return text_.substr(start.begin, position_ - start.begin);
  }
  /// Zero past the end.
  [[nodiscard]] char peek(std::size_t ahead = 0) const {
    return position_ + ahead < text_.size() ? text_[position_ + ahead] : '\0';
  }

  void advance(std::size_t bytes = 1) { position_ += bytes; }
  bool take(char byte) {
    if (at_end() || text_[position_] != byte) return false;
    ++position_;
    return true;
  }
  bool take(std::string_view word);
  char32_t take_code_point();
  template <class Predicate>
  std::string_view take_while(Predicate wanted) {
    const std::size_t begin = position_;
    while (!at_end() && wanted(text_[position_])) ++position_;
    return text_.substr(begin, position_ - begin);
  }
  /// Takes exactly this many hexadecimal digits, or nothing.
  std::optional<char32_t> take_hex(std::size_t digits);
  /// Takes what follows the backslash of one of JSON's escapes and appends its meaning, or takes nothing.
  bool take_json_escape(std::string& out);

  /// The empty span at the position.
  ir::Span mark();
  [[nodiscard]] ir::Span span_from(ir::Span start) const {
    start.end = static_cast<std::uint32_t>(position_);
    return start;
  }

  /// Throws "expected `what`, found ..." for the word or character at the position.
  [[noreturn]] void fail_expected(std::string_view what);

 private:
  std::string_view text_;
  std::size_t position_ = 0;
  ir::Span marked_;
};

[[noreturn]] void fail_syntax(const ir::Span& span, std::string message);
[[noreturn]] void fail_nesting(const ir::Span& span, const ir::Limits& limits);

/// A piece of a program as a message quotes it: shortened, and with an invisible character named.
std::string excerpt(std::string_view piece);
/// "line 1, column 5".
std::string place_text(const ir::Span& span);

/// Refuses a text that is too long or is not UTF-8.
void check_text(std::string_view text, const ir::Limits& limits);

}  // namespace treejit::frontend
