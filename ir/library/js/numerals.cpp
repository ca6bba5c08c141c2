#include "ir/library/js/numerals.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>

namespace treejit::ir::js {
namespace {

/// For digits outside a double's range: whether they are too large for it, rather than too small.
bool overflows(std::string_view digits) {
  const std::size_t mark = std::min(digits.find_first_of("eE"), digits.size());
  const std::size_t point = std::min(digits.find('.'), mark);
  std::int64_t exponent = 0;
  for (const char byte : digits.substr(mark)) {
    if (digit_value(byte) < 10) exponent = std::min(exponent * 10 + (byte - '0'), std::int64_t{1} << 40);
  }
  if (digits.find('-', mark) != std::string_view::npos) exponent = -exponent;
  return exponent + static_cast<std::int64_t>(point) > static_cast<std::int64_t>(digits.find_first_not_of("0."));
}

}  // namespace

double decimal_value(std::string_view digits) {
  double value = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc()) return value;
  return overflows(digits) ? std::numeric_limits<double>::infinity() : 0;
}

// Digits that no longer fit leave a sticky bit, so that the value is rounded only once.
double power_of_two_value(std::string_view digits, int bits) {
  std::uint64_t leading = 0;
  int exponent = 0;
  for (const char digit : digits) {
    if (leading >> (64 - bits) == 0) {
      leading = leading << bits | digit_value(digit);
    } else {
      leading |= digit == '0' ? 0 : 1;
      exponent = std::min(exponent + bits, 2048);
    }
  }
  return std::ldexp(static_cast<double>(leading), exponent);
}

}  // namespace treejit::ir::js
