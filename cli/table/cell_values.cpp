#include "cli/table/cell_values.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <initializer_list>
#include <limits>

#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

using Words = std::initializer_list<std::string_view>;

constexpr std::uint64_t kLargestExactInteger = std::uint64_t{1} << 53;
constexpr std::size_t kShortestTelephoneNumber = 10;

bool is_any(std::string_view text, Words lower_case) {
  return std::any_of(lower_case.begin(), lower_case.end(), [&](auto word) { return equals_ignoring_case(text, word); });
}

/// Removes the first of `choices` that `text` starts with, and returns it.
std::string_view take_prefix(std::string_view& text, Words choices) {
  for (const std::string_view choice : choices) {
    if (!text.starts_with(choice)) continue;
    text.remove_prefix(choice.size());
    return choice;
  }
  return {};
}

bool take_suffix(std::string_view& text, Words choices) {
  for (const std::string_view choice : choices) {
    if (!text.ends_with(choice)) continue;
    text.remove_suffix(choice.size());
    return true;
  }
  return false;
}

std::size_t take_digits(std::string_view& text, std::string& digits) {
  const std::size_t count = std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
  digits.append(text.substr(0, count));
  text.remove_prefix(count);
  return count;
}

/// Takes the digits before the fraction. False if they are grouped as no one groups thousands.
bool take_whole_part(std::string_view& text, std::string_view group_mark, std::string& digits) {
  std::size_t group = take_digits(text, digits);
  const std::string_view separator = take_prefix(text, {group_mark, " ", "\u00A0", "\u202F", "\u2009", "'", "\u2019"});
  if (separator.empty()) return true;
  if (group == 0 || group > 3 || digits.front() == '0') return false;
  // India groups by two above the thousands.
  const std::size_t smallest = separator == "," ? 2 : 3;
  do {
    group = take_digits(text, digits);
  } while (group >= smallest && group <= 3 && !take_prefix(text, {separator}).empty());
  return group == 3 && is_digit(*(text.data() - 1));
}

NumberForm form_of_integer(std::string_view digits) {
  std::uint64_t whole = 0;
  const bool fits = std::from_chars(digits.data(), digits.data() + digits.size(), whole).ec == std::errc();
  return fits && whole <= kLargestExactInteger ? NumberForm::Plain : NumberForm::TooLong;
}

/// `shift` moves the decimal point, so that a percentage is rounded only once.
NumberReading read_unsigned(std::string_view text, bool comma, std::string_view shift) {
  if (is_any(text, {"inf", "infinity"})) return {NumberForm::Plain, std::numeric_limits<double>::infinity()};
  if (is_any(text, {"nan"})) return {NumberForm::Plain, std::numeric_limits<double>::quiet_NaN()};
  std::string digits;
  if (!take_whole_part(text, comma ? "." : ",", digits)) return {};
  const bool padded = digits.size() > 1 && digits.front() == '0';
  NumberReading reading{text.empty() ? form_of_integer(digits) : NumberForm::Plain};
  if (padded) reading.form = NumberForm::Padded;
  if (!take_prefix(text, {comma ? "," : "."}).empty()) take_digits(text, digits += '.');
  if (!text.empty() && text.front() != 'e' && text.front() != 'E') return {};
  digits.append(text).append(shift);
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), reading.value);
  return error == std::errc() && end == digits.data() + digits.size() ? reading : NumberReading{};
}

NumberReading read_with_mark(std::string_view text, bool comma) {
  const Words currencies{"$", "€", "£", "¥", "₹"};
  const Words signs{"-", "\u2212", "+"};
  const bool bracketed = text.size() > 2 && text.front() == '(' && text.back() == ')';
  if (bracketed) text = text.substr(1, text.size() - 2);
  std::string_view sign = take_prefix(text, signs);
  const bool money = !take_prefix(text, currencies).empty() || take_suffix(text, currencies);
  if (money && sign.empty()) sign = take_prefix(text = trimmed(text), signs);
  const bool percent = take_suffix(text, {"%"});
  const bool trailing_minus = sign.empty() && take_suffix(text, {"-"});
  NumberReading reading = read_unsigned(money || percent ? trimmed(text) : text, comma, percent ? "e-2" : "");
  if (reading.form == NumberForm::NotANumber) return reading;
  if (bracketed || trailing_minus || (!sign.empty() && sign != "+")) reading.value = -reading.value;
  if (sign == "+" && text.size() >= kShortestTelephoneNumber && std::all_of(text.begin(), text.end(), is_digit)) {
    reading.form = NumberForm::Padded;
  }
  if (bracketed || money || percent || trailing_minus) reading.form = NumberForm::Formatted;
  return reading;
}

}  // namespace

bool read_plain_number(std::string_view text, DecimalMark mark, double& value) {
  static constexpr std::array<double, 16> kPowers{1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const char* const end = text.data() + text.size();
  const bool negative = text.starts_with('-');
  const char* const first = text.data() + (negative ? 1 : 0);
  if (first == end || !is_digit(*first) || (*first == '0' && first + 1 != end && is_digit(first[1]))) return false;
  const char point = mark == DecimalMark::Comma ? ',' : '.';
  if (end - first > 15) {
    if (point != '.' || mark == DecimalMark::Unknown) return false;
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    return error == std::errc() && stop == end && std::fabs(value) < static_cast<double>(kLargestExactInteger);
  }
  // Up to 15 digits and their power of ten are exact, so one division rounds correctly.
  std::int64_t digits = 0;
  const char* at = first;
  for (; at != end && is_digit(*at); ++at) digits = digits * 10 + (*at - '0');
  value = static_cast<double>(digits);
  if (at != end) {
    if (*at != point || mark == DecimalMark::Unknown) return false;
    const char* const fraction = ++at;
    for (; at != end && is_digit(*at); ++at) digits = digits * 10 + (*at - '0');
    if (at != end) return false;
    value = static_cast<double>(digits) / kPowers[end - fraction];
  }
  value = negative ? -value : value;
  return true;
}

NumberReading read_number(std::string_view text, DecimalMark mark) {
  if (mark == DecimalMark::Point || mark == DecimalMark::Comma) return read_with_mark(text, mark == DecimalMark::Comma);
  const NumberReading point = read_with_mark(text, false);
  if (text.find_first_of(mark == DecimalMark::Unknown ? ",." : ",") == text.npos) return point;
  const NumberReading comma = read_with_mark(text, true);
  if (comma.form == NumberForm::NotANumber) return point;
  // After a likely point, earlier cells may have been read with one, so a decimal comma cannot be taken on trust.
  if (point.form == NumberForm::NotANumber && mark == DecimalMark::Unknown) return comma;
  return {NumberForm::Ambiguous};
}

std::optional<bool> read_bool(std::string_view text) {
  if (is_any(text, {"true", "yes", "t", "y"})) return true;
  if (is_any(text, {"false", "no", "f", "n"})) return false;
  // What spreadsheets save in German, French, Spanish, Portuguese, Italian and Dutch.
  const auto is_one_of = [&](Words words) { return std::find(words.begin(), words.end(), text) != words.end(); };
  if (is_one_of({"WAHR", "VRAI", "VERDADERO", "VERDADEIRO", "VERO", "WAAR"})) return true;
  if (is_one_of({"FALSCH", "FAUX", "FALSO", "ONWAAR"})) return false;
  return std::nullopt;
}

bool NullWords::in_text(std::string_view cell) const {
  if (cell.empty()) return true;
  if (are_chosen()) return std::find(chosen_.begin(), chosen_.end(), cell) != chosen_.end();
  return cell.size() <= 4 && (cell == "NA" || cell == "N/A" || cell == "n/a" || cell == "NULL" || cell == "null" ||
                              cell == "\\N" || cell == "#N/A" || cell == "<NA>");
}

bool NullWords::among_values(std::string_view cell) const {
  return in_text(cell) || (!are_chosen() && is_any(cell, {"na", "n/a", "n.a.", "null", "(null)", "none", "nil", "-",
                                                          "\u2013", "\u2014"}));
}

}  // namespace treejit::cli
