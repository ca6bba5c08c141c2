#pragma once

// Tokens, and the ways of scanning them that dialects have in common.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "frontend/reader/cursor.hpp"

namespace treejit::frontend::source {

/// A `Word` may be a keyword, and a `QuotedName` never is. A `BigInt` has its digits as text.
enum class TokenKind : std::uint8_t { End, Symbol, Word, QuotedName, Number, BigInt, String };

struct Token {
  TokenKind kind = TokenKind::End;
  ir::Span span;
  std::string_view spelling;
  std::string text;  ///< Of a name or string, without quotes and escapes.
  double number = 0;
};

/// Skips space and comments, and reads one token. A character that starts no token is a `Symbol` that nothing accepts.
using Scanner = Token (*)(Cursor& cursor);

/// A token that begins at the cursor. It is an `End` until something is scanned into it.
Token start_token(Cursor& cursor);
void finish_token(const Cursor& cursor, Token& token);

/// Skips JavaScript's white space, which includes the no-break spaces of pasted text.
void skip_space(Cursor& cursor);
void skip_line(Cursor& cursor);

/// Unicode's identifier characters, and `_`.
bool starts_word(char32_t code_point);
bool continues_word(char32_t code_point);
char32_t peek_code_point(const Cursor& cursor);
void scan_word(Cursor& cursor, Token& token);

/// Takes the first of `longer_symbols` that is there, or else one character.
void scan_symbol(Cursor& cursor, Token& token, std::span<const std::string_view> longer_symbols);

/// A name between two of the quote at the cursor, in which a doubled quote stands for one.
void scan_quoted_name(Cursor& cursor, Token& token);

[[noreturn]] void fail_unclosed(const Cursor& cursor, const ir::Span& start, std::string_view what, char closer);
/// Takes up to three octal digits that fit a byte.
char32_t take_octal(Cursor& cursor);
/// Takes the hexadecimal digits inside `\u{...}`. Gives nothing if there are none, or they are not a code point.
std::optional<char32_t> take_code_point_digits(Cursor& cursor);

bool starts_number(const Cursor& cursor);
/// Decimal, `0x`, `0o` or `0b`, with `_` between digits. Leaves the digits in the token's text.
void scan_number(Cursor& cursor, Token& token);
/// Refuses a letter or digit that touches the number before it.
void end_number(Cursor& cursor);

/// Where Fig's tokens and ScalarIQ's differ.
struct Lexicon {
  std::string_view string_quotes;
  bool number_may_start_with_point = false;
  std::span<const std::string_view> longer_symbols;
};

/// A number, a string with C's escapes, a name in backquotes, a word or a symbol.
Token scan_token(Cursor& cursor, const Lexicon& lexicon);

}  // namespace treejit::frontend::source
