#include "frontend/source/kenpali_tokens.hpp"

#include <array>
#include <utility>

#include "ir/support/text.hpp"

namespace treejit::frontend::source {
namespace {

constexpr auto kKenpaliSymbols = std::to_array<std::string_view>({"=>", "|.", "**"});
constexpr std::string_view kSymbolStarts = "()[]{},;:=|@.$*_/";

std::string position_json(const ir::Span& span) {
  return "{\"line\":" + std::to_string(span.line) + ",\"column\":" + std::to_string(span.column) + "}";
}

/// Reports the text from `start` to the cursor, which the details hold under `key`.
[[noreturn]] void fail_piece(const Cursor& cursor, const ir::Span& start, std::string type, std::string_view expected,
                             std::string_view key = "value") {
  const std::string_view piece = cursor.text_from(start);
  fail_kenpali(cursor.text(), cursor.span_from(start), std::move(type),
               "expected " + std::string(expected) + ", found " + excerpt(piece),
               ir::quoted(key) + ':' + ir::quoted(piece) + ',');
}

void append_kenpali_escape(Cursor& cursor, std::string& out) {
  const ir::Span start = cursor.mark();
  cursor.advance();
  if (cursor.at_end() || cursor.take_json_escape(out)) return;
  if (!cursor.take("u{")) {
    cursor.take_code_point();
    fail_piece(cursor, start, "invalidEscapeSequence", R"(an escape such as \n, \", \\, \u00e9 or \u{1f600})");
  }
  const std::optional<char32_t> code_point = take_code_point_digits(cursor);
  const bool has_junk = !cursor.take_while([](char byte) { return byte != '}' && byte != '"'; }).empty();
  if (!cursor.take('}')) fail_piece(cursor, start, "unclosedUnicodeEscapeSequence", "an escape that ends in '}'");
  if (!code_point || has_junk) fail_piece(cursor, start, "invalidEscapeSequence", "a code point up to 10FFFF");
  ir::append_code_point(out, *code_point);
}

void scan_kenpali_string(Cursor& cursor, Token& token) {
  token.kind = TokenKind::String;
  const char quote = static_cast<char>(cursor.take_code_point());
  const char escape = quote == '"' ? '\\' : quote;
  while (true) {
    token.text += cursor.take_while([=](char byte) { return byte != quote && byte != escape; });
    if (cursor.take(quote)) return;
    if (cursor.at_end()) {
      fail_piece(cursor, token.span, "unclosedStringLiteral", std::string("a string with a closing ") + quote);
    }
    append_kenpali_escape(cursor, token.text);
  }
}

/// JSON's numbers. A point or an `e` that no digit follows belongs to the next token.
void scan_json_number(Cursor& cursor, Token& token) {
  token.kind = TokenKind::Number;
  const bool is_negative = cursor.take('-');
  const ir::Span start = cursor.mark();
  if (!cursor.take('0')) cursor.take_while(is_digit);
  if (cursor.peek() == '.' && is_digit(cursor.peek(1))) {
    cursor.advance();
    cursor.take_while(is_digit);
  }
  const std::size_t exponent = cursor.peek(1) == '+' || cursor.peek(1) == '-' ? 2 : 1;
  if ((cursor.peek() == 'e' || cursor.peek() == 'E') && is_digit(cursor.peek(exponent))) {
    cursor.advance(exponent);
    cursor.take_while(is_digit);
  }
  const double magnitude = decimal_value(cursor.text_from(start));
  token.number = is_negative ? -magnitude : magnitude;
}

void scan_name(Cursor& cursor, Token& token) {
  token.kind = TokenKind::Word;
  token.text = cursor.take_while(is_alphanumeric);
  if (cursor.peek() != '_') return;
  scan_word(cursor, token);
  fail_syntax(cursor.span_from(token.span),
              "expected a name of letters and digits; write any other in single quotes, as " + excerpt(token.text));
}

bool is_symbol_among(const Token& token, std::string_view symbols) {
  return token.spelling.size() == 1 && symbols.find(token.spelling.front()) != std::string_view::npos;
}

Follower as_follower(const Token& token) {
  if (token.spelling == "=") return Follower::Equals;
  if (token.spelling == ":") return Follower::Colon;
  if (is_symbol_among(token, ",)")) return Follower::ItemEnd;
  return token.spelling == "=>" ? Follower::Arrow : Follower::Other;
}

}  // namespace

Token scan_kenpali(Cursor& cursor) {
  for (cursor.take_while(is_json_space); cursor.take("//"); cursor.take_while(is_json_space)) skip_line(cursor);
  Token token = start_token(cursor);
  const char first = cursor.peek();
  if (is_letter(first)) {
    scan_name(cursor, token);
  } else if (is_digit(first) || (first == '-' && is_digit(cursor.peek(1)))) {
    scan_json_number(cursor, token);
  } else if (first == '"' || first == '`') {
    scan_kenpali_string(cursor, token);
  } else if (first == '\'') {
    scan_quoted_name(cursor, token);
  } else if (!cursor.at_end()) {
    scan_symbol(cursor, token, kKenpaliSymbols);
    if (kSymbolStarts.find(first) == std::string_view::npos) {
      fail_piece(cursor, token.span, "invalidCharacter", "a name, a literal or one of Kenpali's symbols", "character");
    }
  }
  finish_token(cursor, token);
  return token;
}

std::vector<Follower> find_followers(std::string_view text, const ir::Limits& limits) {
  std::vector<Follower> followers(text.size() + 1);
  std::vector<std::size_t> openers;
  std::size_t followed = text.size();  // The end has no follower, so this slot is free to write to.
  Cursor cursor(text);
  for (Token token = scan_kenpali(cursor); token.kind != TokenKind::End; token = scan_kenpali(cursor)) {
    followers[followed] = as_follower(token);
    followed = token.span.begin;
    if (is_symbol_among(token, "([{")) {
      if (openers.size() >= limits.nesting) fail_nesting(token.span, limits);
      openers.push_back(std::exchange(followed, text.size()));
    } else if (is_symbol_among(token, ")]}") && !openers.empty()) {
      followed = openers.back();
      openers.pop_back();
    }
  }
  followers.back() = Follower::Other;
  return followers;
}

void fail_kenpali(std::string_view text, const ir::Span& span, std::string type, std::string message,
                  const std::string& first_details) {
  Cursor last(text);
  for (Cursor next = last; next.position() < span.end; next.take_code_point()) last = next;
  std::string details =
      '{' + first_details + "\"start\":" + position_json(span) + ",\"end\":" + position_json(last.mark()) + '}';
  throw ir::Failure({std::move(type), std::move(message), {std::nullopt, span, std::nullopt}, std::move(details)});
}

}  // namespace treejit::frontend::source
