#include "frontend/source/token.hpp"

#include <unicode/uchar.h>

#include "ir/support/text.hpp"

namespace treejit::frontend::source {
namespace {

bool is_space(char32_t code_point) {
  if (code_point < 0x80) return code_point == ' ' || (code_point >= '\t' && code_point <= '\r');
  return code_point == 0xFEFF || u_isUWhiteSpace(static_cast<UChar32>(code_point)) != 0;
}

void append_c_escape(Cursor& cursor, std::string& out) {
  constexpr std::string_view kLetters = "av'?";
  constexpr std::string_view kMeanings = "\a\v'?";
  if (cursor.take_json_escape(out)) return;
  const char letter = cursor.peek();
  if (const std::size_t found = kLetters.find(letter); found != std::string_view::npos) {
    out += kMeanings[found];
    cursor.advance();
  } else if (digit_value(letter) < 8) {
    ir::append_code_point(out, take_octal(cursor));
  } else if (letter == 'x' || letter == 'u' || letter == 'U') {
    const std::size_t digits = letter == 'x' ? 2 : letter == 'u' ? 4 : 8;
    cursor.advance();
    Cursor at_digits = cursor;
    const std::optional<char32_t> code_point = cursor.take_hex(digits);
    if (!code_point || *code_point > 0x10FFFF) {
      at_digits.fail_expected("a code point in " + std::to_string(digits) + " hexadecimal digits");
    }
    ir::append_code_point(out, *code_point);
  } else {
    cursor.fail_expected(R"(an escape such as \n, \" or \\)");
  }
}

/// A string between two of the quote at the cursor.
void scan_c_string(Cursor& cursor, Token& token) {
  token.kind = TokenKind::String;
  const char quote = static_cast<char>(cursor.take_code_point());
  while (true) {
    token.text += cursor.take_while([quote](char byte) { return byte != quote && byte != '\\'; });
    if (cursor.take(quote)) return;
    if (!cursor.take('\\')) fail_unclosed(cursor, token.span, "string", quote);
    append_c_escape(cursor, token.text);
  }
}

void scan_digits(Cursor& cursor, unsigned radix, std::string& out) {
  do {
    const std::string_view digits = cursor.take_while([radix](char byte) { return digit_value(byte) < radix; });
    if (digits.empty()) cursor.fail_expected(radix == 10 ? "a digit" : "a digit in base " + std::to_string(radix));
    out += digits;
  } while (cursor.take('_'));
}

void scan_decimal(Cursor& cursor, std::string& out) {
  if (cursor.peek() != '.') scan_digits(cursor, 10, out);
  if (cursor.take('.')) {
    out += '.';
    if (is_digit(cursor.peek())) scan_digits(cursor, 10, out);
  }
  if (cursor.take('e') || cursor.take('E')) {
    out += 'e';
    if (!cursor.take('+') && cursor.take('-')) out += '-';
    scan_digits(cursor, 10, out);
  }
}

}  // namespace

Token start_token(Cursor& cursor) { return {TokenKind::End, cursor.mark()}; }

void finish_token(const Cursor& cursor, Token& token) {
  token.span = cursor.span_from(token.span);
  token.spelling = cursor.text_from(token.span);
}

char32_t peek_code_point(const Cursor& cursor) {
  const auto byte = static_cast<unsigned char>(cursor.peek());
  return byte < 0x80 ? byte : Cursor(cursor).take_code_point();
}

void skip_space(Cursor& cursor) {
  while (is_space(peek_code_point(cursor))) cursor.take_code_point();
}

void skip_line(Cursor& cursor) {
  cursor.take_while([](char byte) { return !is_line_break(byte); });
}

bool starts_word(char32_t code_point) {
  if (code_point < 0x80) return is_letter(static_cast<char>(code_point)) || code_point == '_';
  return u_hasBinaryProperty(static_cast<UChar32>(code_point), UCHAR_ID_START) != 0;
}

bool continues_word(char32_t code_point) {
  if (code_point < 0x80) return is_alphanumeric(static_cast<char>(code_point)) || code_point == '_';
  const bool is_joiner = code_point == 0x200C || code_point == 0x200D;
  return is_joiner || u_hasBinaryProperty(static_cast<UChar32>(code_point), UCHAR_ID_CONTINUE) != 0;
}

void scan_word(Cursor& cursor, Token& token) {
  while (continues_word(peek_code_point(cursor))) cursor.take_code_point();
  token.kind = TokenKind::Word;
  token.text = cursor.text_from(token.span);
}

void scan_symbol(Cursor& cursor, Token& token, std::span<const std::string_view> longer_symbols) {
  token.kind = TokenKind::Symbol;
  const char first = cursor.peek();
  for (const std::string_view symbol : longer_symbols) {
    if (symbol.front() == first && cursor.take(symbol)) return;
  }
  cursor.take_code_point();
}

void fail_unclosed(const Cursor& cursor, const ir::Span& start, std::string_view what, char closer) {
  fail_syntax(cursor.span_from(start), "expected a closing " + std::string(1, closer) + " for this " +
                                           std::string(what) + ", found " + excerpt(cursor.rest()));
}

void scan_quoted_name(Cursor& cursor, Token& token) {
  token.kind = TokenKind::QuotedName;
  const char quote = static_cast<char>(cursor.take_code_point());
  while (true) {
    token.text += cursor.take_while([quote](char byte) { return byte != quote; });
    if (!cursor.take(quote)) fail_unclosed(cursor, token.span, "name", quote);
    if (!cursor.take(quote)) return;
    token.text += quote;
  }
}

char32_t take_octal(Cursor& cursor) {
  char32_t value = 0;
  for (int count = 0; count < 3 && value < 32 && digit_value(cursor.peek()) < 8; ++count) {
    value = value * 8 + digit_value(cursor.peek());
    cursor.advance();
  }
  return value;
}

std::optional<char32_t> take_code_point_digits(Cursor& cursor) {
  const std::string_view digits = cursor.take_while([](char byte) { return digit_value(byte) < 16; });
  const double value = ir::js::power_of_two_value(digits, 4);
  if (digits.empty() || value > 0x10FFFF) return std::nullopt;
  return static_cast<char32_t>(value);
}

bool starts_number(const Cursor& cursor) {
  return is_digit(cursor.peek()) || (cursor.peek() == '.' && is_digit(cursor.peek(1)));
}

void scan_number(Cursor& cursor, Token& token) {
  token.kind = TokenKind::Number;
  const int letter = cursor.peek() == '0' ? cursor.peek(1) | 0x20 : 0;
  const int bits = letter == 'x' ? 4 : letter == 'o' ? 3 : letter == 'b' ? 1 : 0;
  if (bits == 0) {
    scan_decimal(cursor, token.text);
    token.number = decimal_value(token.text);
    return;
  }
  token.text = cursor.rest().substr(0, 2);
  cursor.advance(2);
  scan_digits(cursor, 1U << bits, token.text);
  token.number = ir::js::power_of_two_value(std::string_view(token.text).substr(2), bits);
}

void end_number(Cursor& cursor) {
  if (continues_word(peek_code_point(cursor))) cursor.fail_expected("an operator after the number");
}

Token scan_token(Cursor& cursor, const Lexicon& lexicon) {
  Token token = start_token(cursor);
  if (lexicon.number_may_start_with_point ? starts_number(cursor) : is_digit(cursor.peek())) {
    scan_number(cursor, token);
    end_number(cursor);
  } else if (lexicon.string_quotes.find(cursor.peek()) != std::string_view::npos) {
    scan_c_string(cursor, token);
  } else if (cursor.peek() == '`') {
    scan_quoted_name(cursor, token);
  } else if (starts_word(peek_code_point(cursor))) {
    scan_word(cursor, token);
  } else if (!cursor.at_end()) {
    scan_symbol(cursor, token, lexicon.longer_symbols);
  }
  finish_token(cursor, token);
  return token;
}

}  // namespace treejit::frontend::source
