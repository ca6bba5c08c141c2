#include "runtime/native/lookup_table.hpp"

#include <numeric>
#include <vector>

#include "runtime/native/string_key.hpp"

namespace treejit::runtime {
namespace {

// A table is a shift, the first entry of each bucket and of none, the entries, and the members' bytes.
struct Entry {
  std::uint64_t key;
  std::uint32_t offset;
  std::uint32_t length;
};

std::uint64_t hash_of(std::uint64_t key, std::string_view text) {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  const auto mix = [](std::uint64_t bits) { return (bits ^ (bits >> 32U)) * kOdd; };
  std::uint64_t hash = mix(key);
  for (std::size_t end = text.size(); end >= kWordBytes; end -= kWordBytes) {
    hash = mix(hash ^ read_word(text.data() + end - kWordBytes));
  }
  return mix(hash);
}

}  // namespace

bool table_holds(const char* table, std::uint64_t key, std::string_view text) noexcept {
  const std::uint64_t bucket = hash_of(key, text) >> read_word<std::uint32_t>(table);
  const char* const bounds = table + (bucket + 1) * sizeof(std::uint32_t);
  const char* const end = table + read_word<std::uint32_t>(bounds + sizeof(std::uint32_t));
  for (const char* next = table + read_word<std::uint32_t>(bounds); next != end; next += sizeof(Entry)) {
    const auto entry = read_word<Entry>(next);
    if (entry.key == key &&
        (text.size() <= kKeyBytes || text == std::string_view(table + entry.offset, entry.length))) {
      return true;
    }
  }
  return false;
}

std::string make_lookup_table(std::span<const std::string_view> members) {
  // Most buckets are empty, so that a miss is a branch that the CPU predicts.
  const std::size_t buckets = std::bit_ceil(std::max<std::size_t>(members.size() * 4, 1024));
  const auto shift = static_cast<std::uint32_t>(64 - std::countr_zero(buckets));
  const auto bucket_of = [&](std::string_view text) { return hash_of(string_key(text), text) >> shift; };
  std::vector<std::uint32_t> head(buckets + 2);
  const std::size_t head_bytes = head.size() * sizeof(std::uint32_t);
  head[1] = static_cast<std::uint32_t>(head_bytes);
  for (const std::string_view text : members) head[bucket_of(text) + 2] += sizeof(Entry);
  std::partial_sum(head.begin(), head.end(), head.begin());
  head[0] = shift;

  std::string table(head.back(), '\0');
  std::memcpy(table.data(), head.data(), head_bytes);
  for (const std::string_view text : members) {
    const Entry entry{string_key(text), static_cast<std::uint32_t>(table.size()),
                      static_cast<std::uint32_t>(text.size())};
    std::uint32_t& next = head[bucket_of(text) + 1];
    std::memcpy(table.data() + next, &entry, sizeof entry);
    next += sizeof entry;
    if (text.size() > kKeyBytes) table.append(text);
  }
  return table;
}

}  // namespace treejit::runtime
