#include "runtime/arrow/bitmap.hpp"

namespace treejit::runtime::arrow {
namespace {

[[gnu::always_inline]] inline std::int64_t count_words(const std::uint8_t* bitmap, std::int64_t words) {
  std::int64_t total = 0;
  for (std::int64_t word = 0; word < words; ++word) total += __builtin_popcountll(get_word(bitmap, word));
  return total;
}

#ifdef __x86_64__
[[gnu::target("popcnt")]] std::int64_t count_words_with_popcnt(const std::uint8_t* bitmap, std::int64_t words) {
  return count_words(bitmap, words);
}
#endif

std::int64_t count_words_quickly(const std::uint8_t* bitmap, std::int64_t words) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("popcnt")) return count_words_with_popcnt(bitmap, words);
#endif
  return count_words(bitmap, words);
}

std::int64_t count_few(const std::uint8_t* bitmap, std::int64_t first, std::int64_t count) {
  return count == 0 ? 0 : std::popcount(read_bits(bitmap, first, count));
}

}  // namespace

std::int64_t count_bits(const std::uint8_t* bitmap, std::int64_t first, std::int64_t count) {
  const std::int64_t head = std::min(count, -first & 7);
  const std::int64_t words = (count - head) / 64;
  return count_few(bitmap, first, head) + count_words_quickly(bitmap + (first + head) / 8, words) +
         count_few(bitmap, first + head + words * 64, (count - head) % 64);
}

}  // namespace treejit::runtime::arrow
