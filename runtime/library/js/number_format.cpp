// The methods that write a number. They round a tie away from zero, where C rounds it to even.

#include "runtime/library/js/number_format.hpp"

#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/rows.hpp"

namespace treejit::runtime::js {
namespace {

constexpr int kMostDigits = 100;
constexpr std::uint64_t kStepsToFormat = 50;

/// A magnitude as d.ddd times a power of ten.
struct Decimal {
  std::string digits;
  int exponent = 0;

  static Decimal of(double number, bool shortest) {
    // Enough digits to be exact. A number of everyday size needs far fewer than the longest.
    const double size = std::abs(number);
    const int exact_digits = size > 1e-10 && size < 1e21 ? 90 : 767;
    std::array<char, 800> buffer;
    char* const end =
        (shortest ? std::to_chars(buffer.begin(), buffer.end(), size, std::chars_format::scientific)
                  : std::to_chars(buffer.begin(), buffer.end(), size, std::chars_format::scientific, exact_digits))
            .ptr;
    char* const mark = std::find(buffer.begin(), end, 'e');
    Decimal result{std::string(buffer.begin(), mark)};
    result.digits.erase(1, 1);
    std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, result.exponent);
    return result;
  }

  /// Keeps that many digits, which may be none. A carry out of the first gives one more.
  void round_to(int count) {
    const auto kept = static_cast<std::size_t>(std::max(count, 0));
    bool carry = count >= 0 && kept < digits.size() && digits[kept] >= '5';
    digits.resize(kept, '0');
    for (auto digit = digits.rbegin(); carry && digit != digits.rend(); ++digit) {
      carry = *digit == '9';
      *digit = carry ? '0' : static_cast<char>(*digit + 1);
    }
    if (!carry) return;
    digits.insert(0, 1, '1');
    ++exponent;
  }

  void round_to_significant(int count) {
    round_to(count);
    digits.resize(count);
  }

  /// With the last `places` digits after the point.
  [[nodiscard]] std::string fixed(std::size_t places) const {
    std::string text = std::string(places + 1 - std::min(places + 1, digits.size()), '0') + digits;
    return places == 0 ? text : text.insert(text.size() - places, 1, '.');
  }

  [[nodiscard]] std::string scientific() const {
    return fixed(digits.size() - 1) + (exponent < 0 ? "e" : "e+") + std::to_string(exponent);
  }
};

Value signed_text(Evaluation& evaluation, double number, const std::string& magnitude) {
  evaluation.charge(kStepsToFormat + magnitude.size());
  return make_string(evaluation, number < 0 ? "-" + magnitude : magnitude);
}

int within(Evaluation& evaluation, double given, int least, int most, const std::string& what) {
  if (given < least || given > most) {
    raise(evaluation, "RangeError",
          what + " must be between " + std::to_string(least) + " and " + std::to_string(most));
  }
  return static_cast<int>(given);
}

Value to_fixed(Evaluation& evaluation, Arguments arguments) {
  const double number = arguments[0].as_number();
  const int places = within(evaluation, to_integer(evaluation, arguments[1]), 0, kMostDigits, "toFixed's digits");
  if (!(std::abs(number) < 1e21)) return to_string(evaluation, arguments[0]);
  Decimal decimal = Decimal::of(number, false);
  decimal.round_to(decimal.exponent + 1 + places);
  return signed_text(evaluation, number, decimal.fixed(places));
}

Value to_exponential(Evaluation& evaluation, Arguments arguments) {
  const double number = arguments[0].as_number();
  const double given = to_integer(evaluation, arguments[1]);
  if (!std::isfinite(number)) return to_string(evaluation, arguments[0]);
  const int places = within(evaluation, given, 0, kMostDigits, "toExponential's digits");
  const bool shortest = arguments[1].is(ir::kUndefined);
  Decimal decimal = Decimal::of(number, shortest);
  if (!shortest) decimal.round_to_significant(places + 1);
  return signed_text(evaluation, number, decimal.scientific());
}

Value to_precision(Evaluation& evaluation, Arguments arguments) {
  const double number = arguments[0].as_number();
  const double given = to_integer(evaluation, arguments[1]);
  if (arguments[1].is(ir::kUndefined) || !std::isfinite(number)) return to_string(evaluation, arguments[0]);
  const int precision = within(evaluation, given, 1, kMostDigits, "toPrecision's digits");
  return signed_text(evaluation, number, with_precision(std::abs(number), precision));
}

constexpr std::string_view kDigits = "0123456789abcdefghijklmnopqrstuvwxyz";

/// As many digits as tell the number from its neighbours. Rounding the last may carry into `whole`.
std::string fraction_digits(double size, int radix, double& whole) {
  double fraction = size - whole;
  double slack = std::max((std::nextafter(size, INFINITY) - size) / 2, std::numeric_limits<double>::denorm_min());
  std::string digits;
  while (fraction >= slack) {
    fraction *= radix;
    slack *= radix;
    const int digit = static_cast<int>(fraction);
    digits += kDigits[digit];
    fraction -= digit;
    if ((fraction > 0.5 || (fraction == 0.5 && digit % 2 == 1)) && fraction + slack > 1) {
      while (digits.ends_with(kDigits[radix - 1])) digits.pop_back();
      if (digits.empty()) {
        ++whole;
      } else {
        digits.back() = kDigits[kDigits.find(digits.back()) + 1];
      }
      break;
    }
  }
  return digits;
}

/// Digits below a double's precision are zeros, as in V8.
std::string whole_digits(double whole, int radix) {
  std::string digits;
  for (; whole / radix >= 0x1p53; whole /= radix) digits += '0';
  do {
    const double digit = std::fmod(whole, radix);
    digits += kDigits[static_cast<std::size_t>(digit)];
    whole = (whole - digit) / radix;
  } while (whole > 0);
  return {digits.rbegin(), digits.rend()};
}

Value to_radix(Evaluation& evaluation, Arguments arguments) {
  const double number = arguments[0].as_number();
  const int radix = arguments[1].is(ir::kUndefined)
                        ? 10
                        : within(evaluation, to_integer(evaluation, arguments[1]), 2, 36, "the radix");
  if (radix == 10 || !std::isfinite(number)) return to_string(evaluation, arguments[0]);
  double whole = std::floor(std::abs(number));
  const std::string fraction = fraction_digits(std::abs(number), radix, whole);
  return signed_text(evaluation, number, whole_digits(whole, radix) + (fraction.empty() ? "" : ".") + fraction);
}

constexpr auto kNumberFormatRows = std::to_array<LibraryRow>({
    {"js.number.toFixed", to_fixed},
    {"js.number.toExponential", to_exponential},
    {"js.number.toPrecision", to_precision},
    {"js.number.toString", to_radix},
});

}  // namespace

Rows number_format_rows() { return kNumberFormatRows; }

std::string with_precision(double number, int precision) {
  Decimal decimal = Decimal::of(number, false);
  decimal.round_to_significant(precision);
  const bool is_scientific = decimal.exponent < -6 || decimal.exponent >= precision;
  return (number < 0 ? "-" : "") +
         (is_scientific ? decimal.scientific() : decimal.fixed(precision - 1 - decimal.exponent));
}

}  // namespace treejit::runtime::js
