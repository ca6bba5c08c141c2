// From text to numbers.

#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include "ir/library/js/numerals.hpp"
#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/rows.hpp"
#include "runtime/library/js/units.hpp"

namespace treejit::runtime::js {
namespace {

using ir::js::digit_value;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::string_view leading_digits(std::string_view text, unsigned radix) {
  std::size_t count = 0;
  while (count < text.size() && digit_value(text[count]) < radix) ++count;
  return text.substr(0, count);
}

double take_sign(std::string_view& text) {
  const double sign = text.starts_with('-') ? -1 : 1;
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  return sign;
}

/// Reads the longest decimal at the start of the text, and removes it.
double take_decimal(std::string_view& text) {
  const double sign = take_sign(text);
  if (constexpr std::string_view kWord = "Infinity"; text.starts_with(kWord)) {
    text.remove_prefix(kWord.size());
    return sign * kInfinity;
  }
  if (text.empty() || (digit_value(text.front()) > 9 && text.front() != '.')) return kNaN;
  double size = kNaN;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), size);
  const std::string_view decimal = text.substr(0, end - text.data());
  if (fault == std::errc::result_out_of_range) size = ir::js::decimal_value(decimal);
  text.remove_prefix(decimal.size());
  return sign * size;
}

/// Rounds as V8 does, after each run of digits that fits 32 bits.
double approximate_integer(std::string_view digits, unsigned radix) {
  constexpr std::uint32_t kLargestScale = 0xFFFFFFFF / 36;
  double result = 0;
  while (!digits.empty()) {
    std::uint32_t run = 0;
    std::uint32_t scale = 1;
    for (; !digits.empty() && scale * radix <= kLargestScale; digits.remove_prefix(1), scale *= radix) {
      run = (run * radix) + digit_value(digits.front());
    }
    result = (result * scale) + run;
  }
  return result;
}

double integer(std::string_view digits, unsigned radix) {
  if (digits.empty()) return kNaN;
  if (radix == 10) return take_decimal(digits);
  digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
  return std::has_single_bit(radix) ? ir::js::power_of_two_value(digits, std::countr_zero(radix))
                                    : approximate_integer(digits, radix);
}

/// The radix that `0x`, `0o` or `0b` announces, or zero.
unsigned prefixed_radix(std::string_view text) {
  const char letter = text.size() >= 2 && text[0] == '0' ? static_cast<char>(text[1] | 0x20) : '\0';
  return letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 0;
}

Value parse_float(Evaluation& evaluation, Arguments arguments) {
  evaluation.charge_bytes(arguments[0].as_string().size());
  std::string_view text = trim_start(arguments[0].as_string());
  return Value::number(take_decimal(text));
}

Value parse_int(Evaluation& evaluation, Arguments arguments) {
  evaluation.charge_bytes(arguments[0].as_string().size());
  std::string_view text = trim_start(arguments[0].as_string());
  const double sign = take_sign(text);
  const double given = arguments[1].as_number();
  if (given != 0 && (given < 2 || given > 36)) return Value::number(kNaN);
  const bool is_hexadecimal = (given == 0 || given == 16) && prefixed_radix(text) == 16;
  if (is_hexadecimal) text.remove_prefix(2);
  const unsigned radix = is_hexadecimal ? 16 : given == 0 ? 10 : static_cast<unsigned>(given);
  return Value::number(sign * integer(leading_digits(text, radix), radix));
}

constexpr auto kNumberParseRows =
    std::to_array<LibraryRow>({{"js.parse_float", parse_float}, {"js.parse_int", parse_int}});

}  // namespace

Rows number_parse_rows() { return kNumberParseRows; }

double string_to_number(std::string_view text) {
  text = trim_end(trim_start(text));
  if (text.empty()) return 0;
  if (const unsigned radix = prefixed_radix(text); radix != 0) {
    text.remove_prefix(2);
    return leading_digits(text, radix).size() == text.size() ? integer(text, radix) : kNaN;
  }
  const double number = take_decimal(text);
  return text.empty() ? number : kNaN;
}

}  // namespace treejit::runtime::js
