#include "frontend/source/subscript_tokens.hpp"

#include <array>
#include <utility>

#include "ir/support/text.hpp"

namespace treejit::frontend::source {
namespace {

/// A symbol comes before any that it starts with.
constexpr auto kSubscriptSymbols = std::to_array<std::string_view>(
    {">>>=", "...", "===", "!==", "**=", "<<=", ">>=", ">>>", "&&=", "||=", "?\?=", "=>", "==", "!=", "<=", ">=", "&&",
     "||",   "??",  "?.",  "++",  "--",  "+=",  "-=",  "*=",  "/=",  "%=",  "&=",   "|=", "^=", "<<", ">>", "**"});

void skip_space_and_comments(Cursor& cursor) {
  for (skip_space(cursor); cursor.peek() == '/'; skip_space(cursor)) {
    if (cursor.peek(1) == '/') {
      skip_line(cursor);
    } else if (cursor.peek(1) == '*') {
      const std::size_t end = cursor.rest().find("*/", 2);
      if (end == std::string_view::npos) fail_syntax(cursor.mark(), "expected a closing */ for this comment");
      cursor.advance(end + 2);
    } else {
      return;
    }
  }
}

char32_t take_hex_digits(Cursor& cursor, std::size_t digits) {
  const std::optional<char32_t> value = cursor.take_hex(digits);
  if (!value) cursor.fail_expected(std::to_string(digits) + " hexadecimal digits");
  return *value;
}

/// What follows `\u`.
char32_t take_unicode_escape(Cursor& cursor) {
  if (!cursor.take('{')) return take_hex_digits(cursor, 4);
  Cursor at_digits = cursor;
  const std::optional<char32_t> code_point = take_code_point_digits(cursor);
  if (!code_point) at_digits.fail_expected("a code point in hexadecimal, up to 10FFFF");
  if (!cursor.take('}')) cursor.fail_expected("'}' after the code point");
  return *code_point;
}

/// What follows a backslash.
void append_subscript_escape(Cursor& cursor, std::string& out) {
  if (cursor.take_json_escape(out) || cursor.take("\r\n")) return;
  if (digit_value(cursor.peek()) < 8) return ir::append_code_point(out, take_octal(cursor));
  switch (const char32_t letter = cursor.take_code_point()) {
    case 'v':
      return ir::append_code_point(out, '\v');
    case 'x':
      return ir::append_code_point(out, take_hex_digits(cursor, 2));
    case 'u':
      return ir::append_code_point(out, take_unicode_escape(cursor));
    case '\n':
    case '\r':
    case 0x2028:
    case 0x2029:
      return;
    default:
      return ir::append_code_point(out, letter);
  }
}

void scan_subscript_string(Cursor& cursor, Token& token) {
  token.kind = TokenKind::String;
  const char quote = static_cast<char>(cursor.take_code_point());
  while (true) {
    token.text += cursor.take_while([=](char byte) { return byte != quote && byte != '\\' && !is_line_break(byte); });
    if (cursor.take(quote)) return;
    if (!cursor.take('\\')) fail_unclosed(cursor, token.span, "string", quote);
    append_subscript_escape(cursor, token.text);
  }
}

void scan_identifier(Cursor& cursor, Token& token) {
  token.kind = TokenKind::Word;
  while (true) {
    const ir::Span start = cursor.mark();
    const bool is_escaped = cursor.take("\\u");
    const char32_t next = is_escaped ? take_unicode_escape(cursor) : peek_code_point(cursor);
    if (next != '$' && !(token.text.empty() ? starts_word(next) : continues_word(next))) {
      if (is_escaped) fail_syntax(cursor.span_from(start), "expected the escape of a letter in a name");
      return;
    }
    if (!is_escaped) cursor.take_code_point();
    ir::append_code_point(token.text, next);
  }
}

void scan_numeric(Cursor& cursor, Token& token) {
  if (cursor.peek() == '0' && is_digit(cursor.peek(1))) {
    cursor.fail_expected("a number without a leading zero (an octal one starts with 0o)");
  }
  scan_number(cursor, token);
  const bool is_integer = token.text.find_first_of(".e") == std::string::npos || (token.text[1] | 0x20) == 'x';
  if (is_integer && cursor.take('n')) token.kind = TokenKind::BigInt;
  end_number(cursor);
}

}  // namespace

Token scan_subscript(Cursor& cursor) {
  skip_space_and_comments(cursor);
  Token token = start_token(cursor);
  const char first = cursor.peek();
  if (starts_number(cursor)) {
    scan_numeric(cursor, token);
  } else if (first == '"' || first == '\'') {
    scan_subscript_string(cursor, token);
  } else if (first == '$' || starts_word(peek_code_point(cursor)) || (first == '\\' && cursor.peek(1) == 'u')) {
    scan_identifier(cursor, token);
  } else if (first == '?' && cursor.peek(1) == '.' && is_digit(cursor.peek(2))) {
    scan_symbol(cursor, token, {});  // As in `a?.5:1`.
  } else if (!cursor.at_end()) {
    scan_symbol(cursor, token, kSubscriptSymbols);
  }
  finish_token(cursor, token);
  return token;
}

TemplatePart scan_template_part(Cursor& cursor, const ir::Span& opener) {
  TemplatePart part{{}, cursor.mark()};
  while (cursor.peek() != '`' && !cursor.rest().starts_with("${")) {
    if (cursor.at_end()) fail_unclosed(cursor, opener, "template", '`');
    if (cursor.take('\\')) {
      append_subscript_escape(cursor, part.text);
    } else if (cursor.take('\r')) {
      cursor.take('\n');
      part.text += '\n';
    } else {
      ir::append_code_point(part.text, cursor.take_code_point());
    }
  }
  part.span = cursor.span_from(part.span);
  part.is_last = cursor.peek() == '`';
  cursor.advance(part.is_last ? 1 : 2);
  return part;
}

RegexLiteral scan_regex(Cursor& cursor, const ir::Span& opener) {
  bool in_class = false;
  bool is_escaped = false;
  cursor.take_while([&](char byte) {
    if (is_line_break(byte)) return false;
    if (std::exchange(is_escaped, !is_escaped && byte == '\\')) return true;
    if (byte == '[' || byte == ']') in_class = byte == '[';
    return in_class || byte != '/';
  });
  const std::string_view pattern = cursor.text_from(opener).substr(1);
  if (!cursor.take('/')) fail_unclosed(cursor, opener, "regular expression", '/');
  return {pattern, cursor.take_while(is_alphanumeric)};
}

}  // namespace treejit::frontend::source
