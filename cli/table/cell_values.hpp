#pragma once

// How people spell numbers, booleans and null.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace treejit::cli {

/// The mark before a number's fraction. The other mark groups thousands.
enum class DecimalMark : std::uint8_t {
  Point,
  Comma,
  LikelyPoint,  ///< Nothing showed which: `1.234` has a fraction and `1,234` is ambiguous.
  Unknown,      ///< Nothing showed which, in a file with semicolons: both are ambiguous.
};

enum class NumberForm : std::uint8_t {
  Plain,
  Padded,      ///< `007`, or a telephone number with its `+`.
  TooLong,     ///< An integer beyond 2^53.
  Formatted,   ///< `$12`, `12%`, `(12)` or `12-`.
  Ambiguous,   ///< `1,234`, with no known decimal mark.
  NotANumber,  ///< The value is set for all forms above Ambiguous.
};

struct NumberReading {
  NumberForm form = NumberForm::NotANumber;
  double value = 0;
};

/// Reads the common case, a plain decimal number with nothing round it, or declines. Never disagrees with read_number.
bool read_plain_number(std::string_view text, DecimalMark mark, double& value);
NumberReading read_number(std::string_view text, DecimalMark mark);

/// true/false, yes/no, t/f and y/n in any case, and the TRUE and FALSE of spreadsheets in some other languages.
std::optional<bool> read_bool(std::string_view text);

class NullWords {
 public:
  NullWords() = default;
  /// `chosen` replaces the usual words. An empty cell is always null.
  explicit NullWords(std::vector<std::string> chosen) : chosen_(std::move(chosen)) {}

  [[nodiscard]] bool in_text(std::string_view cell) const;
  /// Among numbers and booleans more words mean null, such as `None` and `-`, which in text may mean themselves.
  [[nodiscard]] bool among_values(std::string_view cell) const;
  /// Whether a chosen word could also be read as a number or a boolean, as -999 can.
  [[nodiscard]] bool are_chosen() const { return !chosen_.empty(); }

 private:
  std::vector<std::string> chosen_;
};

}  // namespace treejit::cli
