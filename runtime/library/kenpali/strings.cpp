// Strings, as sequences of code points.

#include <algorithm>
#include <cmath>
#include <cstring>

#include "ir/library/js/numerals.hpp"
#include "ir/support/text.hpp"
#include "runtime/library/js/units.hpp"
#include "runtime/library/kenpali/kenpali.hpp"

namespace treejit::runtime::kenpali {
namespace {

/// The byte offset `count` code points after `offset`, or the end.
std::size_t offset_after(std::string_view text, std::size_t offset, std::size_t count) {
  if (count >= text.size() - offset) return text.size();
  for (; count > 0 && offset < text.size(); --count) {
    do ++offset;
    while (offset < text.size() && js::is_continuation(text[offset]));
  }
  return offset;
}

Value to_code_points(Evaluation& evaluation, Arguments arguments) {
  const std::string_view text = arguments[0].as_string();
  evaluation.charge(text.size());
  Value result = make_array(evaluation, count_code_points(evaluation, arguments[0]));
  for (std::size_t at = 0; at < text.size();) result.as<Array>().push(count_value(ir::next_code_point(text, at)));
  return result;
}

Value from_code_points(Evaluation& evaluation, Arguments arguments) {
  constexpr double kLastCodePoint = 0x10FFFF;
  const Array& codes = arguments[0].as<Array>();
  evaluation.charge(codes.size());
  StringBuilder text(evaluation);
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const double code = codes[i].is(ir::kNumber) ? codes[i].as_number() : -1;
    if (code < 0 || code > kLastCodePoint || code != std::trunc(code)) {
      fail_element(evaluation, arguments[0], i);
    }
    text.append_code_point(static_cast<char32_t>(code));
  }
  return text.finish();
}

Value join(Evaluation& evaluation, Arguments arguments) {
  const Value array = to_array(evaluation, std::move(arguments[0]));
  const Array& parts = array.as<Array>();
  const std::string_view separator = arguments[1].as_string();
  evaluation.charge(parts.size());
  std::uint64_t bytes = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!parts[i].is(ir::kString)) fail_element(evaluation, array, i);
    bytes += parts[i].as_string().size() + (i == 0 ? 0 : separator.size());
  }
  StringBuilder text(evaluation);
  text.reserve(bytes);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i != 0) text.append(separator);
    text.append(parts[i].as_string());
  }
  return text.finish();
}

Value split(Evaluation& evaluation, Arguments arguments) {
  const std::string_view text = arguments[0].as_string();
  const std::string_view separator = arguments[1].as_string();
  if (separator.empty()) return to_array(evaluation, arguments[0]);
  evaluation.charge_bytes(text.size());
  Value parts = make_array(evaluation);
  for (std::size_t begin = 0; begin <= text.size();) {
    evaluation.charge(1);
    // Unlike `find`, memmem takes linear time whatever the separator.
    const void* found =
        begin == text.size() ? nullptr : memmem(&text[begin], text.size() - begin, separator.data(), separator.size());
    const auto end =
        found != nullptr ? static_cast<std::size_t>(static_cast<const char*>(found) - text.data()) : text.size();
    parts.as<Array>().push(slice_string(evaluation, arguments[0], begin, end));
    begin = end + separator.size();
  }
  return parts;
}

/// Digits with an optional minus sign, fraction and exponent.
bool is_numeral(std::string_view text) {
  const auto take = [&](std::string_view choices) {
    const bool found = !text.empty() && choices.find(text[0]) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
  };
  const auto take_digits = [&] {
    const std::size_t before = text.size();
    while (take("0123456789")) continue;
    return text.size() < before;
  };
  take("-");
  if (!take_digits() || (take(".") && !take_digits())) return false;
  if (!take("eE")) return text.empty();
  take("+-");
  return take_digits() && text.empty();
}

Value parse_number(Evaluation& evaluation, Arguments arguments) {
  const std::string_view text = arguments[0].as_string();
  evaluation.charge_bytes(text.size());
  if (!is_numeral(text)) fail(evaluation, "notNumeric", {{"value", arguments[0]}});
  return Value::number(text.starts_with('-') ? -ir::js::decimal_value(text.substr(1)) : ir::js::decimal_value(text));
}

Value slice_text(Evaluation& evaluation, Arguments arguments) {
  const double from = arguments[1].as_number();
  const double to = arguments[2].as_number();
  const std::size_t length = from < 0 || to < 0 ? count_code_points(evaluation, arguments[0]) : 0;
  const Slice slice = slice_positions(from, to, length);
  return substring(evaluation, arguments[0], slice.begin, slice.end);
}

constexpr LibraryRow kStringRows[] = {
    {"kenpali.toCodePoints", to_code_points},
    {"kenpali.fromCodePoints", from_code_points},
    {"kenpali.join", join},
    {"kenpali.split", split},
    {"kenpali.parse_number", parse_number},
    {"kenpali.slice_string", slice_text},
    {"kenpali.substring",
     [](Evaluation& e, Arguments a) {
       return substring(e, a[0], to_count(a[1].as_number()), to_count(a[2].as_number()));
     }},
};

}  // namespace

Rows string_rows() { return kStringRows; }

std::size_t count_code_points(Evaluation& evaluation, const Value& string) {
  return js::Units(evaluation, string, js::Units::Pairs::Single).length();
}

Value substring(Evaluation& evaluation, const Value& string, std::size_t begin, std::size_t end) {
  if (begin >= end) return literal("");
  // Walking from the start needs no pass over the rest, but a loop over all the indices must not do it each time.
  if (begin >= js::Units::kLongString && js::Units::pays(evaluation, string, js::Units::Pairs::Single, begin)) {
    js::Units text(evaluation, string, js::Units::Pairs::Single);
    return text.slice(std::min(begin, text.length()), std::min(end, text.length()));
  }
  const std::size_t first = offset_after(string.as_string(), 0, begin);
  const std::size_t last = offset_after(string.as_string(), first, end - begin);
  evaluation.charge_bytes(last);
  return slice_string(evaluation, string, first, last);
}

}  // namespace treejit::runtime::kenpali
