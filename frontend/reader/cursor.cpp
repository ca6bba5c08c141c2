#include "frontend/reader/cursor.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "ir/support/text.hpp"

namespace treejit::frontend {
namespace {

bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

std::string hex_text(char32_t value, int digits) {
  std::string out;
  for (int shift = 4 * (digits - 1); shift >= 0; shift -= 4) out += "0123456789ABCDEF"[(value >> shift) & 15];
  return out;
}

bool is_invisible(char32_t code_point) {
  return code_point < 0x20 || (code_point >= 0x7F && code_point <= 0xA0) ||
         (code_point >= 0x2000 && code_point <= 0x200F) || (code_point >= 0x2028 && code_point <= 0x202F) ||
         code_point == 0xFEFF;
}

}  // namespace

Cursor::Cursor(std::string_view text) : text_(text) {
  take("\xEF\xBB\xBF");
  const auto begin = static_cast<std::uint32_t>(position_);
  marked_ = {begin, begin, 1, 1};
}

bool Cursor::take(std::string_view word) {
  if (!rest().starts_with(word)) return false;
  position_ += word.size();
  return true;
}

char32_t Cursor::take_code_point() { return at_end() ? 0 : ir::next_code_point(text_, position_); }

std::optional<char32_t> Cursor::take_hex(std::size_t digits) {
  char32_t value = 0;
  for (std::size_t i = 0; i < digits; ++i) {
    if (digit_value(peek(i)) >= 16) return std::nullopt;
    value = value * 16 + digit_value(peek(i));
  }
  position_ += digits;
  return value;
}

bool Cursor::take_json_escape(std::string& out) {
  constexpr std::string_view kLetters = "\"\\/bfnrt";
  constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
  if (const std::size_t found = kLetters.find(peek()); found != std::string_view::npos) {
    out += kMeanings[found];
    ++position_;
    return true;
  }
  if (!take('u')) return false;
  const std::optional<char32_t> unit = take_hex(4);
  if (unit) {
    ir::append_code_point(out, *unit);
  } else {
    --position_;
  }
  return unit.has_value();
}

ir::Span Cursor::mark() {
  for (std::size_t at = marked_.begin; at < position_; ++at) {
    const char byte = text_[at];
    if (byte == '\n' || (byte == '\r' && (at + 1 == text_.size() || text_[at + 1] != '\n'))) {
      ++marked_.line;
      marked_.column = 1;
    } else if (!is_continuation(byte)) {
      ++marked_.column;
    }
  }
  marked_.begin = marked_.end = static_cast<std::uint32_t>(position_);
  return marked_;
}

void Cursor::fail_expected(std::string_view what) {
  const ir::Span start = mark();
  if (take_while(is_alphanumeric).empty()) take_code_point();
  fail_syntax(span_from(start), "expected " + std::string(what) + ", found " + excerpt(text_from(start)));
}

void fail_syntax(const ir::Span& span, std::string message) {
  throw ir::Failure("SyntaxError", std::move(message), {std::nullopt, span, std::nullopt});
}

void fail_nesting(const ir::Span& span, const ir::Limits& limits) {
  throw ir::Failure(
      ir::kLimitError,
      "the nesting limit was exceeded: the program is more than " + std::to_string(limits.nesting) + " levels deep",
      {std::nullopt, span, std::nullopt});
}

std::string excerpt(std::string_view piece) {
  constexpr std::size_t kLongest = 32;
  if (piece.empty()) return "the end of the program";
  if (is_line_break(piece.front())) return "the end of the line";
  std::size_t shown = 0;
  while (shown < std::min(piece.size(), kLongest)) {
    std::size_t next = shown;
    const char32_t code_point = ir::next_code_point(piece, next);
    if (is_invisible(code_point)) {
      if (shown == 0) return "the character U+" + hex_text(code_point, 4);
      break;
    }
    shown = next;
  }
  const char quote = piece.front() == '\'' ? '"' : '\'';
  return quote + std::string(piece.substr(0, shown)) + (shown < piece.size() ? "..." : "") + quote;
}

std::string place_text(const ir::Span& span) {
  return "line " + std::to_string(span.line) + ", column " + std::to_string(span.column);
}

void check_text(std::string_view text, const ir::Limits& limits) {
  const auto most = std::min<std::uint64_t>(limits.program_bytes, std::numeric_limits<std::uint32_t>::max());
  if (text.size() > most) {
    throw ir::Failure(ir::kLimitError, "the program_bytes limit was exceeded: the program has " +
                                           std::to_string(text.size()) + " bytes, and the most is " +
                                           std::to_string(most));
  }
  Cursor cursor(text);
  while (true) {
    cursor.take_while([](char byte) { return static_cast<unsigned char>(byte) < 0x80; });
    if (cursor.at_end()) return;
    std::size_t length = 0;
    const char32_t code_point = ir::next_code_point(cursor.rest(), length);
    if (length == 1 || (code_point >= 0xD800 && code_point <= 0xDFFF)) {
      ir::Span span = cursor.mark();
      ++span.end;
      fail_syntax(span, "expected UTF-8 text, found the byte 0x" + hex_text(cursor.peek() & 0xFF, 2));
    }
    cursor.advance(length);
  }
}

}  // namespace treejit::frontend
