#pragma once

// The values of JavaScript's numerals, which include JSON's. The readers of programs and the libraries share them.

#include <concepts>
#include <string_view>

namespace treejit::ir::js {

/// The value of a digit in any radix up to 36, and 36 for what is not one.
constexpr unsigned digit_value(std::integral auto character) {
  if (character >= '0' && character <= '9') return character - '0';
  const auto lower = character | 0x20;
  return lower >= 'a' && lower <= 'z' ? lower - 'a' + 10 : 36;
}

/// The double nearest to well-formed unsigned decimal digits with an optional point and exponent.
double decimal_value(std::string_view digits);
/// The double nearest to digits of `bits` bits each.
double power_of_two_value(std::string_view digits, int bits);

}  // namespace treejit::ir::js
