#include "runtime/native/scan.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "runtime/native/lookup_table.hpp"
#include "runtime/native/string_key.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

constexpr int kRows = kKernelRowMultiple;
constexpr std::uint64_t kHighBits = 0x8080'8080'8080'8080;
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
    return (((read_word(cell.data() + (spare & skipped & fits)) & kept) ^ wanted) | ~fits) == 0;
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
    const std::uint64_t key = __builtin_bswap64(key_of(read_word(cell.data()), cell.size()));
    if (key == pivot) [[unlikely]] {
      return text_first ? text < cell : cell < text;
    }
    return (key < pivot) != text_first;
  });
}

bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0;
  for (; text.size() >= kWordBytes; text.remove_prefix(kWordBytes)) bits |= read_word(text.data());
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

void treejit_rt_scan_keys(const KernelColumn* column, Storage storage, std::int64_t row, std::uint64_t* keys) noexcept {
  if (storage == Storage::Utf8) {
    if (const Packed block(*column, row); block.has_slack) {
      std::uint32_t begin = block.offsets[0];
#pragma GCC unroll 4
      for (int i = 0; i < kRows; ++i) {
        const std::uint32_t end = block.offsets[i + 1];
        keys[i] = key_of(read_word(block.characters + begin), end - begin);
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
  return rows_where([&](int i) { return table_holds(table, keys[i], cells[i]); });
}

void treejit_rt_find_numbers(const char* table, double* numbers, std::uint32_t count) noexcept {
  for (std::uint32_t i = 0; i < count; ++i) {
    const auto bytes = std::bit_cast<std::array<char, sizeof(double)>>(numbers[i] + 0.0);
    numbers[i] =
        table_holds(table, key_of(read_word(bytes.data()), bytes.size()), {bytes.data(), bytes.size()}) ? 1 : 0;
  }
}

}  // namespace treejit::runtime
