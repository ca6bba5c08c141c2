#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "ir/module.hpp"

namespace treejit::ir {

/// Reads the words of the IR's text form. Every call skips spaces and comments, and none skips a line's end unasked.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  /// The next character; zero at the end.
  char peek();
  [[nodiscard]] bool at_end() { return peek() == '\0' && position_ == text_.size(); }
  [[nodiscard]] bool at_end_of_instruction();
  void skip_lines();
  /// Skips to the end of the next group in braces.
  void skip_braces();

  bool take(std::string_view punctuation);
  void expect(std::string_view punctuation);
  bool take_word(std::string_view expected);
  /// Takes the word even if line ends stand before it.
  bool take_word_after_lines(std::string_view expected);
  std::string_view word();
  /// A word, or any text in quotes.
  std::string name();
  std::string string();
  std::int64_t integer();
  std::uint32_t index();
  Constant literal();
  Type type();

  /// Counts lines anew from the next one, under this name.
  void start_file(std::string name);
  [[noreturn]] void fail(std::string_view message) const;

 private:
  void skip_rest_of_line();
  std::string_view peek_word();
  double number();
  char32_t escape();

  std::string_view text_;
  std::size_t position_ = 0;
  std::string file_;
  std::size_t file_start_ = 0;
};

}  // namespace treejit::ir
