#include "runtime/library.hpp"

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <string>

namespace treejit::runtime {
namespace {

/// JavaScript's `toPrecision`. It rounds a tie up, where `to_chars` would round it to even.
std::string with_precision(double number, int count) {
  constexpr int kExactDigits = 767;
  std::array<char, kExactDigits + 16> buffer{};
  char* const end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), std::fabs(number),
                                  std::chars_format::scientific, kExactDigits)
                        .ptr;
  const char* const sign = buffer.data() + kExactDigits + 3;
  int exponent = 0;
  std::from_chars(sign + (*sign == '+' ? 1 : 0), end, exponent);
  std::string digits = buffer[0] + std::string(buffer.data() + 2, static_cast<std::size_t>(count - 1));
  if (buffer[count + 1] >= '5') {
    auto digit = digits.rbegin();
    for (; digit != digits.rend() && *digit == '9'; ++digit) *digit = '0';
    if (digit != digits.rend()) {
      ++*digit;
    } else {
      digits[0] = '1';
      ++exponent;
    }
  }
  if (exponent < -6 || exponent >= count) {
    if (count > 1) digits.insert(1, ".");
    digits += (exponent < 0 ? "e-" : "e+") + std::to_string(std::abs(exponent));
  } else if (exponent < 0) {
    digits.insert(0, "0." + std::string(static_cast<std::size_t>(-exponent - 1), '0'));
  } else if (exponent + 1 < count) {
    digits.insert(static_cast<std::size_t>(exponent) + 1, ".");
  }
  return number < 0 ? '-' + digits : digits;
}

Value with_digits(Evaluation& evaluation, std::span<Value> arguments) {
  return make_string(evaluation, with_precision(arguments[0].as_number(), static_cast<int>(arguments[1].as_number())));
}

constexpr std::array kRows = {LibraryRow{"scalariq.with_digits", with_digits}};

}  // namespace

std::span<const LibraryRow> scalariq_library() { return kRows; }

}  // namespace treejit::runtime
