#include "ir/text/scanner.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "ir/support/text.hpp"

namespace treejit::ir {
namespace {

bool is_word_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '.';
}

std::optional<Type> type_named(std::string_view name) {
  if (name == "any") return kAny;
  if (name == "never") return kNever;
  if (name == "finite") return Type(kNumber, Range::Finite);
  if (name == "int32") return Type(kNumber, Range::Int32);
  for (int kind = 0; kind < kKindCount; ++kind) {
    if (name == kind_name(static_cast<Kind>(kind))) return bit(static_cast<Kind>(kind));
  }
  return std::nullopt;
}

}  // namespace

char Scanner::peek() {
  while (position_ < text_.size() &&
         (text_[position_] == ' ' || text_[position_] == '\t' || text_[position_] == '\r')) {
    ++position_;
  }
  if (position_ < text_.size() && text_[position_] == '#') skip_rest_of_line();
  return position_ < text_.size() ? text_[position_] : '\0';
}

bool Scanner::at_end_of_instruction() {
  const char next = peek();
  return next == '\n' || next == ';' || next == '}' || next == '{' || next == ')' || next == '\0';
}

void Scanner::skip_lines() {
  while (peek() == '\n' || peek() == ';') ++position_;
}

void Scanner::skip_rest_of_line() { position_ = std::min(text_.find('\n', position_), text_.size()); }

void Scanner::skip_braces() {
  for (std::size_t depth = 0; !at_end();) {
    if (peek() == '"') {
      string();
      continue;
    }
    const char next = text_[position_++];
    if (next == '{') ++depth;
    if (next == '}' && depth-- <= 1) return;
  }
  fail("expected a body in braces");
}

bool Scanner::take(std::string_view punctuation) {
  if (peek() != punctuation.front() || !text_.substr(position_).starts_with(punctuation)) return false;
  position_ += punctuation.size();
  return true;
}

void Scanner::expect(std::string_view punctuation) {
  if (!take(punctuation)) fail("expected '" + std::string(punctuation) + "'");
}

std::string_view Scanner::peek_word() {
  peek();
  std::size_t end = position_;
  while (end < text_.size() && is_word_character(text_[end])) ++end;
  std::string_view found = text_.substr(position_, end - position_);
  if (found.ends_with("...")) found.remove_suffix(3);
  return found;
}

bool Scanner::take_word(std::string_view expected) {
  if (peek() != expected.front() || peek_word() != expected) return false;
  position_ += expected.size();
  return true;
}

bool Scanner::take_word_after_lines(std::string_view expected) {
  const std::size_t start = position_;
  skip_lines();
  if (take_word(expected)) return true;
  position_ = start;
  return false;
}

std::string_view Scanner::word() {
  const std::string_view found = peek_word();
  if (found.empty()) fail("expected a name");
  position_ += found.size();
  return found;
}

std::string Scanner::name() { return peek() == '"' ? string() : std::string(word()); }

char32_t Scanner::escape() {
  constexpr std::string_view kLetters = "\"\\/bfnrt";
  constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
  const std::string_view rest = text_.substr(position_);
  if (const std::size_t letter = rest.empty() ? kLetters.npos : kLetters.find(rest.front()); letter != kLetters.npos) {
    ++position_;
    return static_cast<char32_t>(kMeanings[letter]);
  }
  std::uint16_t unit = 0;
  if (rest.size() < 5 || rest.front() != 'u' ||
      std::from_chars(rest.data() + 1, rest.data() + 5, unit, 16).ptr != rest.data() + 5) {
    fail("expected one of JSON's escapes");
  }
  position_ += 5;
  return unit;
}

std::string Scanner::string() {
  expect("\"");
  std::string result;
  while (position_ < text_.size() && text_[position_] != '\n') {
    const char32_t code_point = next_code_point(text_, position_);
    if (code_point == '"') return result;
    append_code_point(result, code_point == '\\' ? escape() : code_point);
  }
  fail("expected a closing quote");
}

std::int64_t Scanner::integer() {
  peek();
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text_.data() + position_, text_.data() + text_.size(), value);
  if (error != std::errc()) fail("expected an integer");
  position_ = static_cast<std::size_t>(end - text_.data());
  return value;
}

std::uint32_t Scanner::index() {
  const std::int64_t value = integer();
  if (value < 0 || value > std::numeric_limits<std::uint32_t>::max()) fail("expected an index");
  return static_cast<std::uint32_t>(value);
}

double Scanner::number() {
  double value = 0;
  const auto [end, error] = std::from_chars(text_.data() + position_, text_.data() + text_.size(), value);
  if (error != std::errc()) fail("expected a value or a literal");
  position_ = static_cast<std::size_t>(end - text_.data());
  return value;
}

Constant Scanner::literal() {
  if (peek() == '"') return Constant::of_string(string());
  if (take_word("true")) return Constant::of_bool(true);
  if (take_word("false")) return Constant::of_bool(false);
  if (take_word("null")) return Constant::of_null();
  if (take_word("undefined")) return {};
  return Constant::of_number(number());
}

Type Scanner::type() {
  Type result;
  do {
    const std::optional<Type> part = type_named(peek_word());
    if (!part) fail("expected a type");
    word();
    result = unite(result, *part);
  } while (take("|"));
  return result;
}

void Scanner::start_file(std::string name) {
  file_ = std::move(name) + ": ";
  skip_rest_of_line();
  file_start_ = position_ = std::min(position_ + 1, text_.size());
}

void Scanner::fail(std::string_view message) const {
  const std::string_view before = text_.substr(file_start_, position_ - file_start_);
  const auto line = static_cast<std::uint32_t>(std::count(before.begin(), before.end(), '\n') + 1);
  const auto column = static_cast<std::uint32_t>(before.size() - (before.rfind('\n') + 1) + 1);
  const auto offset = static_cast<std::uint32_t>(position_);
  throw Failure(
      "SyntaxError",
      file_ + "line " + std::to_string(line) + ", column " + std::to_string(column) + ": " + std::string(message),
      {.span = {offset, offset, line, column}});
}

}  // namespace treejit::ir
