// The op `like`. A pattern is segments between `%`s: the first is matched at the start, the last at the end, and each
// other at its leftmost place. Nothing backtracks.

#include <array>
#include <cstring>
#include <span>
#include <vector>

#include "runtime/operations.hpp"
#include "runtime/utf8.hpp"

namespace treejit::runtime::op {
namespace {

constexpr std::size_t kNoMatch = std::string_view::npos;
constexpr int kAnyCodePoint = -1;
constexpr std::size_t kWordBits = 64;
/// Up to this length, trying a segment at every position is quicker than building an automaton.
constexpr std::size_t kShortSegment = 16;
constexpr std::size_t kByteValues = 256;

std::size_t skip_continuations(std::string_view text, std::size_t at) {
  while (at < text.size() && is_continuation(text[at])) ++at;
  return at;
}

/// Takes a byte or `kAnyCodePoint` off a segment. A backslash at the very end stands for itself.
int take_element(std::string_view& segment) {
  if (segment[0] == '_') {
    segment.remove_prefix(1);
    return kAnyCodePoint;
  }
  if (segment[0] == '\\' && segment.size() > 1) segment.remove_prefix(1);
  const auto byte = static_cast<unsigned char>(segment[0]);
  segment.remove_prefix(1);
  return byte;
}

/// The length of the pattern's first segment.
std::size_t segment_length(std::string_view pattern) {
  std::size_t at = 0;
  while (at < pattern.size() && pattern[at] != '%') at += pattern[at] == '\\' ? 2 : 1;
  return std::min(at, pattern.size());
}

/// Where a match of the segment at the start of the text ends.
std::size_t match_prefix(std::string_view text, std::string_view segment) {
  std::size_t at = 0;
  while (!segment.empty()) {
    if (at == text.size()) return kNoMatch;
    const int element = take_element(segment);
    if (element == kAnyCodePoint) {
      at = skip_continuations(text, at + 1);
    } else if (element != static_cast<unsigned char>(text[at++])) {
      return kNoMatch;
    }
  }
  return at;
}

bool matches_suffix(std::string_view text, std::string_view segment) {
  std::size_t start = text.size();
  for (std::string_view rest = segment; !rest.empty();) {
    const int element = take_element(rest);
    if (element != kAnyCodePoint && is_continuation(element)) continue;
    if (start == 0) return false;
    --start;
    while (start > 0 && is_continuation(text[start])) --start;
  }
  return match_prefix(text.substr(start), segment) == text.size() - start;
}

/// Shift-and: bit i of the state says that the segment's first i + 1 elements match up to here. `memory` is zeroed
/// room for the state, the wildcards' bits and a mask a byte.
std::size_t search_by_automaton(std::string_view text, std::string_view segment, std::span<std::uint64_t> memory) {
  const std::size_t words = memory.size() / (kByteValues + 2);
  std::uint64_t* state = memory.data();
  std::uint64_t* wild = state + words;
  std::uint64_t* masks = wild + words;
  std::size_t count = 0;
  for (; !segment.empty(); ++count) {
    const int element = take_element(segment);
    std::uint64_t* row = element == kAnyCodePoint ? wild : masks + static_cast<std::size_t>(element) * words;
    row[count / kWordBits] |= std::uint64_t{1} << (count % kWordBits);
  }
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    std::uint64_t carry = 1;
    for (std::size_t word = 0; word < words; ++word) {
      const std::uint64_t before = state[word];
      const std::uint64_t advanced = before << 1 | carry;
      state[word] =
          (advanced & masks[byte * words + word]) | (wild[word] & (is_continuation(byte) ? before : advanced));
      carry = before >> (kWordBits - 1);
    }
    if ((state[(count - 1) / kWordBits] >> ((count - 1) % kWordBits) & 1) != 0) return skip_continuations(text, at + 1);
  }
  return kNoMatch;
}

/// Where the leftmost match of the segment ends.
std::size_t search(std::string_view text, std::string_view segment) {
  if (segment.empty()) return 0;
  if (segment.size() > 2 * text.size()) return kNoMatch;
  if (segment.find_first_of("_\\") == std::string_view::npos) {
    const void* found = memmem(text.data(), text.size(), segment.data(), segment.size());
    return found != nullptr ? static_cast<const char*>(found) - text.data() + segment.size() : kNoMatch;
  }
  if (segment.size() > kWordBits) {
    std::vector<std::uint64_t> memory((segment.size() / kWordBits + 1) * (kByteValues + 2));
    return search_by_automaton(text, segment, memory);
  }
  if (segment.size() > kShortSegment) {
    std::array<std::uint64_t, kByteValues + 2> memory{};
    return search_by_automaton(text, segment, memory);
  }
  for (std::size_t at = 0; at < text.size(); at = skip_continuations(text, at + 1)) {
    const std::size_t end = match_prefix(text.substr(at), segment);
    if (end != kNoMatch) return at + end;
  }
  return kNoMatch;
}

}  // namespace

bool Like::apply(std::string_view text, std::string_view pattern) {
  std::size_t length = segment_length(pattern);
  std::size_t end = match_prefix(text, pattern.substr(0, length));
  if (length == pattern.size()) return end == text.size();
  while (end != kNoMatch) {
    text.remove_prefix(end);
    pattern.remove_prefix(length + 1);
    length = segment_length(pattern);
    if (length == pattern.size()) return matches_suffix(text, pattern);
    end = search(text, pattern.substr(0, length));
  }
  return false;
}

}  // namespace treejit::runtime::op
