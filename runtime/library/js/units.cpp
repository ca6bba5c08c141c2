#include "runtime/library/js/units.hpp"

#include <cstring>

#include "ir/support/text.hpp"
#include "runtime/library/js/state.hpp"

namespace treejit::runtime::js {
namespace {

constexpr std::size_t kLongString = 256;

bool starts_pair(char byte) { return static_cast<unsigned char>(byte) >= 0xF0; }
std::size_t units_started_by(char byte) { return is_continuation(byte) ? 0 : starts_pair(byte) ? 2 : 1; }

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

Units::Units(Evaluation& evaluation, const Value& string, Pairs pairs) : evaluation_(evaluation), text_(string) {
  if (bytes().size() < kLongString || pairs == Pairs::Whole) {
    scan(pairs);
    return;
  }
  State::Measured& known = State::of(evaluation).measured;
  if (known.string.head() != string.head() || known.string.payload() != string.payload()) {
    scan(pairs);
    known = {string, text_, length_, is_ascii_};
    return;
  }
  text_ = known.split;
  length_ = known.length;
  is_ascii_ = known.is_ascii;
  was_split_ = text_.payload() != string.payload();
}

void Units::scan(Pairs pairs) {
  const std::string_view text = bytes();
  evaluation_.charge_bytes(text.size());
  is_ascii_ = is_ascii(text);
  length_ = text.size();
  if (is_ascii_) return;
  was_split_ = pairs == Pairs::Split && std::any_of(text.begin(), text.end(), starts_pair);
  if (was_split_) text_ = split_pairs(evaluation_, text);
  length_ = 0;
  for (const char byte : bytes()) length_ += units_started_by(byte);
}

std::size_t Units::after(std::size_t offset) const {
  const std::string_view text = bytes();
  for (++offset; offset < text.size() && is_continuation(text[offset]);) ++offset;
  return offset;
}

/// Moves the cursor to the last character that starts at or before both the index and the offset.
void Units::seek(std::size_t index, std::size_t offset) {
  if (index < cursor_index_ || offset < cursor_offset_) cursor_index_ = cursor_offset_ = 0;
  const std::string_view text = bytes();
  const std::size_t start = cursor_offset_;
  while (cursor_offset_ < std::min(offset, text.size())) {
    const std::size_t next_index = cursor_index_ + units_started_by(text[cursor_offset_]);
    if (next_index > index) break;
    cursor_index_ = next_index;
    cursor_offset_ = after(cursor_offset_);
  }
  evaluation_.charge_bytes(cursor_offset_ - start);
}

std::size_t Units::offset_of(std::size_t index) {
  if (is_ascii_) return index;
  if (index == length_) return bytes().size();
  seek(index, kNowhere);
  return cursor_offset_;
}

std::size_t Units::index_of(std::size_t offset) {
  if (is_ascii_) return offset;
  seek(kNowhere, offset);
  return cursor_index_;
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
  if (!was_split_) return slice_string(evaluation_, text_, begin, end);
  StringBuilder joined(evaluation_);
  append_to(joined, begin, end);
  return joined.finish();
}

void Units::append_to(StringBuilder& out, std::size_t begin, std::size_t end) const {
  std::string_view rest = bytes().substr(begin, end - begin);
  // Every surrogate starts with this byte, and the builder joins a pair that meets between two pieces.
  for (std::size_t next = 0; was_split_ && (next = rest.find('\xED', 1)) != rest.npos; rest.remove_prefix(next)) {
    out.append(rest.substr(0, next));
  }
  out.append(rest);
}

}  // namespace treejit::runtime::js
