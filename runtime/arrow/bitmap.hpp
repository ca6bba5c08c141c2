#pragma once

// Arrow's bitmaps: bit `i % 8` of byte `i / 8`, at any address.

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>

namespace treejit::runtime::arrow {

static_assert(std::endian::native == std::endian::little);

constexpr std::size_t bitmap_bytes(std::int64_t bits) { return static_cast<std::size_t>(bits + 7) / 8; }
constexpr std::int64_t bitmap_words(std::int64_t bits) { return (bits + 63) / 64; }
/// A word whose lowest `count` bits are set, for a count from 1.
constexpr std::uint64_t low_bits(std::int64_t count) {
  return count >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << count) - 1;
}

inline bool get_bit(const std::uint8_t* bitmap, std::int64_t index) {
  return ((bitmap[index >> 3] >> (index & 7)) & 1) != 0;
}

inline void set_bit(std::uint8_t* bitmap, std::int64_t index, bool value) {
  std::uint8_t& byte = bitmap[index >> 3];
  byte = static_cast<std::uint8_t>((byte & ~(1U << (index & 7))) | (static_cast<unsigned>(value) << (index & 7)));
}

inline std::uint64_t get_word(const std::uint8_t* bitmap, std::int64_t index) {
  std::uint64_t word = 0;
  std::memcpy(&word, bitmap + index * 8, sizeof word);
  return word;
}

inline void set_word(std::uint8_t* bitmap, std::int64_t index, std::uint64_t word) {
  std::memcpy(bitmap + index * 8, &word, sizeof word);
}

/// From 1 to 64 bits that start anywhere. Touches only the bytes that hold them.
inline std::uint64_t read_bits(const std::uint8_t* bitmap, std::int64_t first, std::int64_t count) {
  const std::uint8_t* const bytes = bitmap + (first >> 3);
  const std::int64_t shift = first & 7;
  const std::size_t size = bitmap_bytes(shift + count);
  std::uint64_t word = 0;
  if (size >= 8) {
    word = get_word(bytes, 0);
  } else {
    std::memcpy(&word, bytes, size);
  }
  word >>= shift;
  if (size > 8) word |= std::uint64_t{bytes[8]} << (64 - shift);
  return word & low_bits(count);
}

/// Copies bits to the start of `out`, and fills its last word with zeros.
inline void copy_bits(const std::uint8_t* bitmap, std::int64_t first, std::int64_t count, std::uint8_t* out) {
  for (std::int64_t done = 0; done < count; done += 64) {
    set_word(out, done / 64, read_bits(bitmap, first + done, std::min<std::int64_t>(64, count - done)));
  }
}

std::int64_t count_bits(const std::uint8_t* bitmap, std::int64_t first, std::int64_t count);

/// Calls `visit` with the index of each set bit, ascending.
template <class Visit>
void for_each_set_bit(const std::uint8_t* bitmap, std::int64_t count, Visit visit) {
  for (std::int64_t done = 0; done < count; done += 64) {
    std::uint64_t word = read_bits(bitmap, done, std::min<std::int64_t>(64, count - done));
    for (; word != 0; word &= word - 1) visit(done + std::countr_zero(word));
  }
}

}  // namespace treejit::runtime::arrow
