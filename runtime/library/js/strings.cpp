// The methods of strings that go by position.

#include <cmath>
#include <optional>

#include "ir/support/text.hpp"
#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/rows.hpp"
#include "runtime/library/js/units.hpp"

namespace treejit::runtime::js {
namespace {

std::optional<std::size_t> index_in(const Units& text, double index) {
  const bool exists = index >= 0 && index < static_cast<double>(text.length()) && index == std::floor(index);
  return exists ? std::optional(static_cast<std::size_t>(index)) : std::nullopt;
}

Value character(Units& text, double index, Value if_missing) {
  const std::optional<std::size_t> found = index_in(text, index);
  return found ? text.slice(*found, *found + 1) : std::move(if_missing);
}

Value unit_at(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  return character(text, arguments[1].as_number(), {});
}

Value at(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const double index = to_integer(evaluation, arguments[1]);
  return character(text, index < 0 ? index + static_cast<double>(text.length()) : index, {});
}

Value char_at(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  return character(text, to_integer(evaluation, arguments[1]), Value::borrowed_string(""));
}

Value char_code_at(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::optional<std::size_t> index = index_in(text, to_integer(evaluation, arguments[1]));
  return index ? count_value(text.unit(*index)) : Value::number(std::nan(""));
}

Value code_point_at(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::optional<std::size_t> index = index_in(text, to_integer(evaluation, arguments[1]));
  if (!index) return {};
  const Value two_units = text.slice(*index, std::min(*index + 2, text.length()));
  std::size_t start = 0;
  return count_value(ir::next_code_point(two_units.as_string(), start));
}

Value found_index(Units& text, std::size_t offset) {
  return offset == Units::kNowhere ? Value::number(-1) : count_value(text.index_of(offset));
}

Value index_of(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const Units sought(evaluation, to_string(evaluation, arguments[1]));
  const std::size_t from = clamp(to_integer(evaluation, arguments[2]), text.length());
  return found_index(text, text.find(sought, text.offset_of(from)));
}

Value last_index_of(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const Units sought(evaluation, to_string(evaluation, arguments[1]));
  const double position = to_number(evaluation, arguments[2]);
  const std::size_t from = text.offset_of(std::isnan(position) ? text.length() : clamp(position, text.length()));
  evaluation.charge_bytes(from * (1 + (sought.bytes().size() / 16)));
  return found_index(text, text.bytes().rfind(sought.bytes(), from));
}

Value starts_with(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::size_t start = text.offset_of(clamp(to_integer(evaluation, arguments[2]), text.length()));
  return Value::boolean(text.bytes().substr(start).starts_with(Units(evaluation, arguments[1]).bytes()));
}

std::size_t end_position(Evaluation& evaluation, const Value& given, const Units& text) {
  return given.is(ir::kUndefined) ? text.length() : clamp(to_integer(evaluation, given), text.length());
}

Value ends_with(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::size_t end = text.offset_of(end_position(evaluation, arguments[2], text));
  return Value::boolean(text.bytes().substr(0, end).ends_with(Units(evaluation, arguments[1]).bytes()));
}

Value has_loose_surrogate(Evaluation& /*evaluation*/, Arguments arguments) {
  const std::string_view text = arguments[0].as_string();
  const auto is_surrogate = [&](std::size_t start) {
    return text[start] == '\xED' && static_cast<unsigned char>(text[start + 1]) >= 0xA0;
  };
  return Value::boolean(text.size() >= 3 && (is_surrogate(0) || is_surrogate(text.size() - 3)));
}

Value slice(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::size_t begin = to_position(evaluation, arguments[1], text.length(), 0);
  return text.slice(begin, to_position(evaluation, arguments[2], text.length(), text.length()));
}

Value substring(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::size_t one = clamp(to_integer(evaluation, arguments[1]), text.length());
  const std::size_t other = end_position(evaluation, arguments[2], text);
  return text.slice(std::min(one, other), std::max(one, other));
}

Value substr(Evaluation& evaluation, Arguments arguments) {
  Units text(evaluation, arguments[0]);
  const std::size_t begin = to_position(evaluation, arguments[1], text.length(), 0);
  return text.slice(begin, std::min(begin + end_position(evaluation, arguments[2], text), text.length()));
}

/// More than any memory limit allows, and small enough to multiply by a string's size.
constexpr std::size_t kHugeCount = std::size_t{1} << 32;

void append_repeated(Evaluation& evaluation, StringBuilder& out, std::string_view text, std::size_t count) {
  if (text.empty()) return;
  out.reserve(out.size() + (count * text.size()));
  constexpr std::size_t kBlockBytes = 1024;
  if (const std::size_t in_block = kBlockBytes / text.size(); in_block > 1 && count > 2 * in_block) {
    StringBuilder block(evaluation);
    append_repeated(evaluation, block, text, in_block);
    append_repeated(evaluation, out, block.view(), count / in_block);
    count %= in_block;
  }
  evaluation.charge(count);
  for (std::size_t i = 0; i < count; ++i) out.append(text);
}

Value repeat(Evaluation& evaluation, Arguments arguments) {
  const double count = to_integer(evaluation, arguments[1]);
  if (count < 0 || std::isinf(count))
    raise(evaluation, "RangeError", "cannot repeat " + ir::number_text(count) + " times");
  StringBuilder out(evaluation);
  append_repeated(evaluation, out, arguments[0].as_string(), clamp(count, kHugeCount));
  return out.finish();
}

template <bool kAtStart>
Value pad(Evaluation& evaluation, Arguments arguments) {
  const std::size_t length = Units(evaluation, arguments[0]).length();
  const std::size_t wanted = clamp(to_integer(evaluation, arguments[1]), kHugeCount);
  if (wanted <= length) return std::move(arguments[0]);
  const Value filling =
      arguments[2].is(ir::kUndefined) ? Value::borrowed_string(" ") : to_string(evaluation, arguments[2]);
  Units filler(evaluation, filling);
  if (filler.length() == 0) return std::move(arguments[0]);
  StringBuilder out(evaluation);
  if (!kAtStart) out.append(arguments[0].as_string());
  append_repeated(evaluation, out, filling.as_string(), (wanted - length) / filler.length());
  filler.append_to(out, 0, filler.offset_of((wanted - length) % filler.length()));
  if (kAtStart) out.append(arguments[0].as_string());
  return out.finish();
}

template <bool kStart, bool kEnd>
Value trim(Evaluation& evaluation, Arguments arguments) {
  const std::string_view whole = arguments[0].as_string();
  const std::string_view tail = kStart ? trim_start(whole) : whole;
  const std::size_t begin = whole.size() - tail.size();
  const std::size_t size = (kEnd ? trim_end(tail) : tail).size();
  evaluation.charge((whole.size() - size) / 4);
  return slice_string(evaluation, arguments[0], begin, begin + size);
}

Value code_points(Evaluation& evaluation, Arguments arguments) {
  const std::string_view text = arguments[0].as_string();
  evaluation.charge(text.size());
  Value result = make_array(evaluation);
  for (std::size_t position = 0; position < text.size();) {
    const std::size_t start = position;
    ir::next_code_point(text, position);
    result.as<Array>().push(slice_string(evaluation, arguments[0], start, position));
  }
  return result;
}

Value from_char_codes(Evaluation& evaluation, Arguments arguments) {
  StringBuilder out(evaluation);
  evaluation.charge(arguments[0].as<Array>().size());
  for (const Value& code : arguments[0].as<Array>()) out.append_code_point(to_uint32(evaluation, code) & 0xFFFF);
  return out.finish();
}

Value from_code_points(Evaluation& evaluation, Arguments arguments) {
  StringBuilder out(evaluation);
  evaluation.charge(arguments[0].as<Array>().size());
  for (const Value& given : arguments[0].as<Array>()) {
    const double code = to_number(evaluation, given);
    if (code != std::floor(code) || code < 0 || code > 0x10FFFF) {
      raise(evaluation, "RangeError", ir::number_text(code) + " is not a code point");
    }
    out.append_code_point(static_cast<char32_t>(code));
  }
  return out.finish();
}

constexpr auto kStringRows = std::to_array<LibraryRow>({
    {"js.unit_at", unit_at},
    {"js.code_points", code_points},
    {"js.from_char_codes", from_char_codes},
    {"js.from_code_points", from_code_points},
    {"js.has_loose_surrogate", has_loose_surrogate},
    {"js.units_start_with", starts_with},
    {"js.units_end_with", ends_with},
    {"js.string.at", at},
    {"js.string.charAt", char_at},
    {"js.string.charCodeAt", char_code_at},
    {"js.string.codePointAt", code_point_at},
    {"js.string.indexOf", index_of},
    {"js.string.lastIndexOf", last_index_of},
    {"js.string.slice", slice},
    {"js.string.substring", substring},
    {"js.string.substr", substr},
    {"js.string.repeat", repeat},
    {"js.string.padStart", pad<true>},
    {"js.string.padEnd", pad<false>},
    {"js.string.trim", trim<true, true>},
    {"js.string.trimStart", trim<true, false>},
    {"js.string.trimEnd", trim<false, true>},
});

}  // namespace

Rows string_rows() { return kStringRows; }

}  // namespace treejit::runtime::js
