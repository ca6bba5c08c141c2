#pragma once

// A key is a string's first bytes, padded with zeros, below its length, which stops at 8. Short strings have distinct
// keys.

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace treejit::runtime {

inline constexpr std::size_t kKeyBytes = 7;
inline constexpr std::size_t kWordBytes = sizeof(std::uint64_t);
inline constexpr int kKeyLengthShift = 56;
static_assert(std::endian::native == std::endian::little);

template <class Word = std::uint64_t>
Word read_word(const char* bytes) {
  Word word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

/// By length, up to 8: the bits of a word that a key keeps, and those that it adds.
inline constexpr auto kKeyParts = [] {
  std::array<std::array<std::uint64_t, 2>, kWordBytes + 1> parts{};
  for (std::size_t length = 0; length < parts.size(); ++length) {
    parts[length] = {(std::uint64_t{1} << (8 * std::min(length, kKeyBytes))) - 1, length << kKeyLengthShift};
  }
  return parts;
}();

inline std::uint64_t key_of(std::uint64_t word, std::size_t length) {
  const auto& [kept, added] = kKeyParts[std::min(length, kWordBytes)];
  return (word & kept) | added;
}

inline std::uint64_t string_key(std::string_view text) noexcept {
  if (text.size() >= kWordBytes) return key_of(read_word(text.data()), text.size());
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < text.size(); ++i) word |= std::uint64_t{static_cast<unsigned char>(text[i])} << (8 * i);
  return key_of(word, text.size());
}

}  // namespace treejit::runtime
