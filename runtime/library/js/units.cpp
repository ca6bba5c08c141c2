#include "runtime/library/js/units.hpp"

#include <algorithm>
#include <cstring>

#include "ir/support/text.hpp"
#include "runtime/library/js/state.hpp"

namespace treejit::runtime::js {
namespace {

constexpr std::size_t kBytesBetweenLandmarks = 128;

bool starts_pair(char byte) { return static_cast<unsigned char>(byte) >= 0xF0; }

std::size_t units_started_by(char byte, Units::Pairs pairs) {
  return is_continuation(byte) ? 0 : starts_pair(byte) && pairs != Units::Pairs::Single ? 2 : 1;
}

std::size_t count_units(std::string_view text, Units::Pairs pairs) {
  std::size_t count = 0;
  for (const char byte : text) count += units_started_by(byte, pairs);
  return count;
}

bool is_space(char32_t c) {
  if (c < 0x80) return c == ' ' || (c >= '\t' && c <= '\r');
  return c == 0xA0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200A) || c == 0x2028 || c == 0x2029 || c == 0x202F ||
         c == 0x205F || c == 0x3000 || c == 0xFEFF;
}

/// Written by hand, because every appender would join the halves again.
Value split_pairs(Evaluation& evaluation, std::string_view text) {
  Vector<char> split(evaluation.heap);
  split.reserve(text.size() + (text.size() / 2));
  for (std::size_t position = 0; position < text.size();) {
    const std::size_t start = position;
    const char32_t code_point = ir::next_code_point(text, position);
    if (code_point < 0x10000) {
      split.insert(split.end(), text.begin() + start, text.begin() + position);
      continue;
    }
    for (const char32_t half : {0xD7C0 + (code_point >> 10), 0xDC00 + (code_point & 0x3FF)}) {
      for (const char32_t byte : {0xE0 | (half >> 12), 0x80 | ((half >> 6) & 0x3F), 0x80 | (half & 0x3F)}) {
        split.push_back(static_cast<char>(byte));
      }
    }
  }
  return make_string(evaluation, {split.data(), split.size()});
}

/// Counts the units of a long text, and notes a place in each stretch of it.
void count_with_landmarks(Evaluation& evaluation, std::string_view text, Units::Measure& measure) {
  auto landmarks = std::make_shared<Vector<Units::Place>>(evaluation.heap);
  landmarks->reserve((text.size() / kBytesBetweenLandmarks) + 1);
  for (std::size_t offset = 0; offset < text.size(); offset += kBytesBetweenLandmarks) {
    const std::string_view stretch = text.substr(offset, kBytesBetweenLandmarks);
    const std::size_t start = std::find_if_not(stretch.begin(), stretch.end(), is_continuation) - stretch.begin();
    if (start < stretch.size()) landmarks->push_back({measure.length, offset + start});
    measure.length += count_units(stretch, measure.pairs);
  }
  measure.landmarks = std::move(landmarks);
}

Units::Measure measure_string(Evaluation& evaluation, const Value& string, Units::Pairs pairs) {
  std::string_view text = string.as_string();
  evaluation.charge_bytes(text.size());
  if (is_ascii(text)) return {.string = string, .pairs = pairs, .length = text.size()};
  Units::Measure measure{.string = string, .pairs = pairs, .is_ascii = false};
  if (pairs == Units::Pairs::Split && std::any_of(text.begin(), text.end(), starts_pair)) {
    measure.split = split_pairs(evaluation, text);
    text = measure.split.as_string();
  }
  if (text.size() < Units::kLongString) {
    measure.length = count_units(text, pairs);
  } else {
    count_with_landmarks(evaluation, text, measure);
  }
  return measure;
}

Units::Measure* find_measure(State& state, const Value& string, Units::Pairs pairs) {
  return std::find_if(state.measured.begin(), state.measured.end(), [&](const Units::Measure& each) {
    return each.string.head() == string.head() && each.string.payload() == string.payload() && each.pairs == pairs;
  });
}

Units::Measure remembered_measure(Evaluation& evaluation, const Value& string, Units::Pairs pairs) {
  auto& recent = State::of(evaluation).measured;
  Units::Measure* found = find_measure(State::of(evaluation), string, pairs);
  if (found == recent.end()) {
    // A string that only this list holds is let go, and its place is taken before that of one in use.
    found = &recent.back();
    for (Units::Measure& each : recent) {
      if (each.string.is_counted() && each.string.references() == 1) each = {};
      if (!each.string.is(ir::kString)) found = &each;
    }
    *found = measure_string(evaluation, string, pairs);
  }
  std::rotate(recent.begin(), found, found + 1);
  return recent.front();
}

}  // namespace

bool is_ascii(std::string_view text) {
  unsigned char seen = 0;
  for (const char byte : text) seen |= static_cast<unsigned char>(byte);
  return seen < 0x80;
}

std::string_view trim_start(std::string_view text) {
  for (std::size_t next = 0; !text.empty() && is_space(ir::next_code_point(text, next)); next = 0) {
    text.remove_prefix(next);
  }
  return text;
}

std::string_view trim_end(std::string_view text) {
  while (!text.empty()) {
    std::size_t start = text.size() - 1;
    while (start > 0 && is_continuation(text[start])) --start;
    if (std::size_t next = start; !is_space(ir::next_code_point(text, next)) || next != text.size()) break;
    text.remove_suffix(text.size() - start);
  }
  return text;
}

Units::Units(Evaluation& evaluation, const Value& string, Pairs pairs)
    : evaluation_(evaluation),
      measure_(string.as_string().size() < kLongString ? measure_string(evaluation, string, pairs)
                                                       : remembered_measure(evaluation, string, pairs)) {}

bool Units::pays(Evaluation& evaluation, const Value& string, Pairs pairs, std::size_t walk) {
  State& state = State::of(evaluation);
  if (find_measure(state, string, pairs) != state.measured.end()) return true;
  state.walked_bytes += walk;
  if (state.walked_bytes < string.as_string().size()) return false;
  state.walked_bytes = 0;
  return true;
}

std::size_t Units::after(std::size_t offset) const {
  const std::string_view text = bytes();
  for (++offset; offset < text.size() && is_continuation(text[offset]);) ++offset;
  return offset;
}

/// Moves the cursor to the last character that starts at or before both the index and the offset.
void Units::seek(std::size_t index, std::size_t offset) {
  const auto is_not_past = [&](const Place& place) { return place.index <= index && place.offset <= offset; };
  if (!is_not_past(cursor_)) cursor_ = {};
  if (const auto& landmarks = measure_.landmarks) {
    const auto past = std::partition_point(landmarks->begin(), landmarks->end(), is_not_past);
    if (past != landmarks->begin() && past[-1].offset > cursor_.offset) cursor_ = past[-1];
  }
  const std::string_view text = bytes();
  const std::size_t start = cursor_.offset;
  while (cursor_.offset < std::min(offset, text.size())) {
    const std::size_t next_index = cursor_.index + units_started_by(text[cursor_.offset], measure_.pairs);
    if (next_index > index) break;
    cursor_ = {next_index, after(cursor_.offset)};
  }
  evaluation_.charge_bytes(cursor_.offset - start);
}

std::size_t Units::offset_of(std::size_t index) {
  if (measure_.is_ascii) return index;
  if (index == length()) return bytes().size();
  seek(index, kNowhere);
  return cursor_.offset;
}

std::size_t Units::index_of(std::size_t offset) {
  if (measure_.is_ascii) return offset;
  seek(kNowhere, offset);
  return cursor_.index;
}

char32_t Units::unit(std::size_t index) {
  std::size_t offset = offset_of(index);
  return ir::next_code_point(bytes(), offset);
}

std::size_t Units::find(const Units& sought, std::size_t from) const {
  const std::string_view text = bytes();
  const std::string_view needle = sought.bytes();
  if (from + needle.size() > text.size()) return kNowhere;
  evaluation_.charge(1);
  if (needle.empty()) return from;
  const void* found = memmem(text.data() + from, text.size() - from, needle.data(), needle.size());
  const std::size_t offset = found == nullptr ? kNowhere : static_cast<const char*>(found) - text.data();
  evaluation_.charge_bytes(std::min(offset, text.size()) - from);
  return offset;
}

Value Units::slice(std::size_t begin, std::size_t end) {
  const std::size_t first = offset_of(begin);
  return cut(first, end > begin ? offset_of(end) : first);
}

Value Units::cut(std::size_t begin, std::size_t end) const {
  if (!was_split()) return slice_string(evaluation_, measure_.string, begin, end);
  StringBuilder joined(evaluation_);
  append_to(joined, begin, end);
  return joined.finish();
}

void Units::append_to(StringBuilder& out, std::size_t begin, std::size_t end) const {
  std::string_view rest = bytes().substr(begin, end - begin);
  // Every surrogate starts with this byte, and the builder joins a pair that meets between two pieces.
  for (std::size_t next = 0; was_split() && (next = rest.find('\xED', 1)) != rest.npos; rest.remove_prefix(next)) {
    out.append(rest.substr(0, next));
  }
  out.append(rest);
}

}  // namespace treejit::runtime::js
