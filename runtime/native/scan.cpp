#include "runtime/native/scan.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <numeric>
#include <vector>

#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

constexpr int kRows = kKernelRowMultiple;
constexpr std::size_t kWordBytes = sizeof(std::uint64_t);
constexpr int kKeyLengthShift = 56;
constexpr std::uint64_t kHighBits = 0x8080'8080'8080'8080;
static_assert(std::endian::native == std::endian::little);

template <class Word = std::uint64_t>
Word read(const char* bytes) {
  Word word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

/// By length, up to 8: the bits of a word that a key keeps, and those that it adds.
constexpr auto kKeyParts = [] {
  std::array<std::array<std::uint64_t, 2>, kWordBytes + 1> parts{};
  for (std::size_t length = 0; length < parts.size(); ++length) {
    parts[length] = {(std::uint64_t{1} << (8 * std::min(length, kKeyBytes))) - 1, length << kKeyLengthShift};
  }
  return parts;
}();

std::uint64_t key_of(std::uint64_t word, std::size_t length) {
  const auto& [kept, added] = kKeyParts[std::min(length, kWordBytes)];
  return (word & kept) | added;
}

/// A block of an Arrow `utf8` column.
struct Packed {
  Packed(const KernelColumn& column, std::int64_t row)
      : offsets(static_cast<const std::int32_t*>(column.values) + row),
        characters(column.characters),
        has_slack(column.characters_end - (characters + offsets[kRows]) >= static_cast<std::ptrdiff_t>(kWordBytes)) {}

  std::string_view operator[](int row) const {
    return {characters + offsets[row], static_cast<std::uint32_t>(offsets[row + 1] - offsets[row])};
  }
  [[nodiscard]] std::string_view whole() const {
    return {characters + offsets[0], static_cast<std::uint32_t>(offsets[kRows] - offsets[0])};
  }

  const std::int32_t* offsets;
  const char* characters;
  bool has_slack;  ///< Whether a word can be read at any of its strings.
};

/// A block of either storage.
class Cells {
 public:
  Cells(const KernelColumn& column, Storage storage, std::int64_t row) {
    if (storage == Storage::Utf8) {
      const Packed packed(column, row);
      for (int i = 0; i < kRows; ++i) cells_[i] = packed[i];
    } else {
      for (int i = 0; i < kRows; ++i) cells_[i] = static_cast<const Value*>(column.values)[row + i].as_string();
    }
  }
  explicit Cells(std::string_view text) { cells_.fill(text); }
  std::string_view operator[](int row) const { return cells_[row]; }

 private:
  std::array<std::string_view, kRows> cells_;
};

template <class Test>
std::uint64_t rows_where(Test test) {
  std::uint64_t bits = 0;
  for (int row = kRows - 1; row >= 0; --row) bits = bits * 2 + (test(row) ? 1 : 0);
  return bits;
}

template <class Test>
std::uint64_t keep_where(std::uint64_t bits, Test test) {
  for (std::uint64_t rest = bits; rest != 0; rest &= rest - 1) {
    if (!test(std::countr_zero(rest))) bits ^= rest & -rest;
  }
  return bits;
}

std::uint64_t test_pairs(ScanTest test, const Cells& left, const Cells& right) {
  return rows_where([&](int row) { return passes(test, left[row], right[row]); });
}

/// `Same`, `StartsWith` or `EndsWith`. A length and a word rule most rows out without a branch.
std::uint64_t match_at_edge(const Packed& block, ScanTest test, std::string_view text) {
  const std::size_t compared = std::min(text.size(), kWordBytes);
  std::uint64_t wanted = 0;
  std::memcpy(&wanted, text.data(), compared);
  const std::uint64_t kept = compared == kWordBytes ? ~std::uint64_t{0} : kKeyParts[compared][0];
  const std::size_t most_spare = test == ScanTest::Same ? 0 : SIZE_MAX / 2;
  const std::size_t skipped = test == ScanTest::EndsWith ? SIZE_MAX : 0;
  const std::uint64_t likely = rows_where([&](int row) {
    const std::string_view cell = block[row];
    const std::size_t spare = cell.size() - text.size();
    const std::size_t fits = spare <= most_spare ? SIZE_MAX : 0;
    return (((read(cell.data() + (spare & skipped & fits)) & kept) ^ wanted) | ~fits) == 0;
  });
  return text.size() == compared ? likely : keep_where(likely, [&](int row) { return passes(test, block[row], text); });
}

/// One search runs through the whole block, and starts again at the row after each hit.
std::uint64_t find_in_block(const Packed& block, std::string_view part) {
  const char* const end = block.characters + block.offsets[kRows];
  std::uint64_t bits = 0;
  for (int row = 0; row < kRows; ++row) {
    const char* const from = block.characters + block.offsets[row];
    const auto* const hit = static_cast<const char*>(memmem(from, end - from, part.data(), part.size()));
    if (hit == nullptr) break;
    while (block.characters + block.offsets[row + 1] <= hit) ++row;
    if (hit + part.size() <= block.characters + block.offsets[row + 1]) bits |= std::uint64_t{1} << row;
  }
  return bits;
}

/// `Less` or `LessUtf16` of cells and an ASCII text, which both orders put before every other character. Keys with
/// their bytes reversed have the order of their strings, and only those that are equal need a closer look.
std::uint64_t order_by_keys(const Packed& block, std::string_view text, bool text_first) {
  const std::uint64_t pivot = __builtin_bswap64(string_key(text));
  return rows_where([&](int row) {
    const std::string_view cell = block[row];
    const std::uint64_t key = __builtin_bswap64(key_of(read(cell.data()), cell.size()));
    if (key == pivot) [[unlikely]] {
      return text_first ? text < cell : cell < text;
    }
    return (key < pivot) != text_first;
  });
}

bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0;
  for (; text.size() >= kWordBytes; text.remove_prefix(kWordBytes)) bits |= read(text.data());
  for (const char byte : text) bits |= static_cast<unsigned char>(byte);
  return (bits & kHighBits) == 0;
}

bool orders_by_bytes(ScanTest test, std::string_view text) {
  return test == ScanTest::Less || (test == ScanTest::LessUtf16 && is_ascii(text));
}

template <class Length>
void measure(const KernelColumn& column, Storage storage, std::int64_t row, double* lengths) {
  if (storage == Storage::Utf8) {
    if (const Packed block(column, row); is_ascii(block.whole())) {
      for (int i = 0; i < kRows; ++i) lengths[i] = block.offsets[i + 1] - block.offsets[i];
      return;
    }
  }
  const Cells cells(column, storage, row);
  for (int i = 0; i < kRows; ++i) lengths[i] = Length::apply(cells[i]);
}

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
    hash = mix(hash ^ read(text.data() + end - kWordBytes));
  }
  return mix(hash);
}

bool holds(const char* table, std::uint64_t key, std::string_view text) {
  const std::uint64_t bucket = hash_of(key, text) >> read<std::uint32_t>(table);
  const char* const bounds = table + (bucket + 1) * sizeof(std::uint32_t);
  const char* const end = table + read<std::uint32_t>(bounds + sizeof(std::uint32_t));
  for (const char* next = table + read<std::uint32_t>(bounds); next != end; next += sizeof(Entry)) {
    const auto entry = read<Entry>(next);
    if (entry.key == key &&
        (text.size() <= kKeyBytes || text == std::string_view(table + entry.offset, entry.length))) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool passes(ScanTest test, std::string_view left, std::string_view right) noexcept {
  // clang-format off
  switch (test) {
    case ScanTest::Less:       return op::StringLt::apply(left, right);
    case ScanTest::LessUtf16:  return op::StringLtUtf16::apply(left, right);
    case ScanTest::StartsWith: return op::StartsWith::apply(left, right);
    case ScanTest::EndsWith:   return op::EndsWith::apply(left, right);
    case ScanTest::Contains:   return op::Contains::apply(left, right);
    case ScanTest::Like:       return op::Like::apply(left, right);
    default:                   return left == right;
  }
  // clang-format on
}

std::uint64_t string_key(std::string_view text) noexcept {
  if (text.size() >= kWordBytes) return key_of(read(text.data()), text.size());
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < text.size(); ++i) word |= std::uint64_t{static_cast<unsigned char>(text[i])} << (8 * i);
  return key_of(word, text.size());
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

void treejit_rt_scan_keys(const KernelColumn* column, Storage storage, std::int64_t row, std::uint64_t* keys) noexcept {
  if (storage == Storage::Utf8) {
    if (const Packed block(*column, row); block.has_slack) {
      std::uint32_t begin = block.offsets[0];
#pragma GCC unroll 4
      for (int i = 0; i < kRows; ++i) {
        const std::uint32_t end = block.offsets[i + 1];
        keys[i] = key_of(read(block.characters + begin), end - begin);
        begin = end;
      }
      return;
    }
  }
  const Cells cells(*column, storage, row);
  for (int i = 0; i < kRows; ++i) keys[i] = string_key(cells[i]);
}

void treejit_rt_scan_lengths(const KernelColumn* column, Storage storage, std::int64_t row, double* lengths) noexcept {
  measure<op::StringLength>(*column, storage, row, lengths);
}

void treejit_rt_scan_lengths_utf16(const KernelColumn* column, Storage storage, std::int64_t row,
                                   double* lengths) noexcept {
  measure<op::StringLengthUtf16>(*column, storage, row, lengths);
}

std::uint64_t treejit_rt_scan_constant(const KernelColumn* column, Storage storage, std::int64_t row, ScanTest test,
                                       const char* text, std::uint64_t length) noexcept {
  const std::string_view constant(text, length);
  if (storage == Storage::Utf8) {
    const Packed block(*column, row);
    const bool at_edge = test == ScanTest::Same || test == ScanTest::StartsWith || test == ScanTest::EndsWith;
    if (at_edge && block.has_slack) return match_at_edge(block, test, constant);
    if (block.has_slack && orders_by_bytes(test, constant)) return order_by_keys(block, constant, false);
    if (test == ScanTest::Contains && length != 0) return find_in_block(block, constant);
  }
  return test_pairs(test, Cells(*column, storage, row), Cells(constant));
}

std::uint64_t treejit_rt_scan_constant_first(const KernelColumn* column, Storage storage, std::int64_t row,
                                             ScanTest test, const char* text, std::uint64_t length) noexcept {
  const std::string_view constant(text, length);
  if (storage == Storage::Utf8 && orders_by_bytes(test, constant)) {
    if (const Packed block(*column, row); block.has_slack) return order_by_keys(block, constant, true);
  }
  return test_pairs(test, Cells(constant), Cells(*column, storage, row));
}

std::uint64_t treejit_rt_scan_columns(const KernelColumn* column, Storage storage, std::int64_t row, ScanTest test,
                                      const KernelColumn* other, Storage other_storage) noexcept {
  const Cells left(*column, storage, row);
  const Cells right(*other, other_storage, row);
  if (test != ScanTest::Same) return test_pairs(test, left, right);
  std::array<std::array<std::uint64_t, kRows>, 2> keys;
  treejit_rt_scan_keys(column, storage, row, keys[0].data());
  treejit_rt_scan_keys(other, other_storage, row, keys[1].data());
  return keep_where(rows_where([&](int i) { return keys[0][i] == keys[1][i]; }),
                    [&](int i) { return left[i].size() <= kKeyBytes || left[i] == right[i]; });
}

std::uint64_t treejit_rt_scan_member(const KernelColumn* column, Storage storage, std::int64_t row,
                                     const char* table) noexcept {
  std::array<std::uint64_t, kRows> keys;
  treejit_rt_scan_keys(column, storage, row, keys.data());
  const Cells cells(*column, storage, row);
  return rows_where([&](int i) { return holds(table, keys[i], cells[i]); });
}

void treejit_rt_find_numbers(const char* table, double* numbers, std::uint32_t count) noexcept {
  for (std::uint32_t i = 0; i < count; ++i) {
    const auto bytes = std::bit_cast<std::array<char, sizeof(double)>>(numbers[i] + 0.0);
    numbers[i] = holds(table, key_of(read(bytes.data()), bytes.size()), {bytes.data(), bytes.size()}) ? 1 : 0;
  }
}

}  // namespace treejit::runtime
