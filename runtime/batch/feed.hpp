#pragma once

#include <array>
#include <cstdint>

#include "runtime/arrow/column.hpp"
#include "runtime/batch/scratch.hpp"
#include "runtime/kernel.hpp"
#include "runtime/value.hpp"

namespace treejit::runtime::batch {

/// The most rows of one kernel call. Staged columns of this length stay in the second-level cache.
inline constexpr std::int64_t kBlockRows = 4096;

/// The validity of a block without nulls.
alignas(64) inline constexpr std::array<std::uint8_t, kBlockRows / 8> kAllRows = [] {
  std::array<std::uint8_t, kBlockRows / 8> bytes{};
  bytes.fill(0xFF);
  return bytes;
}();

/// A run of results, and the batch's rows that they come from.
struct Block {
  std::int64_t begin = 0;  ///< A multiple of `kKernelRowMultiple`.
  std::int64_t count = 0;
  const std::uint32_t* selection = nullptr;  ///< By result; null where each row is selected.

  [[nodiscard]] std::int64_t row(std::int64_t position) const {
    return selection != nullptr ? selection[begin + position] : begin + position;
  }
  [[nodiscard]] std::int64_t padded_count() const { return (count + kKernelRowMultiple - 1) & -kKernelRowMultiple; }
  [[nodiscard]] bool is_padded() const { return count % kKernelRowMultiple != 0; }
};

/// A bit for each row of a block, cleared only when the first is set.
class RowSet {
 public:
  RowSet() {}  // NOLINT(modernize-use-equals-default): a defaulted one would let `{}` clear the words.

  [[nodiscard]] bool empty() const { return empty_; }
  [[nodiscard]] const std::uint8_t* bitmap() const { return reinterpret_cast<const std::uint8_t*>(words_); }
  void add(std::int64_t position) { add_word(position / 64, std::uint64_t{1} << (position % 64)); }
  void add_word(std::int64_t index, std::uint64_t word) {
    if (word == 0) return;
    if (std::exchange(empty_, false)) {
      for (std::uint64_t& each : words_) each = 0;
    }
    words_[index] |= word;
  }

 private:
  bool empty_ = true;
  std::uint64_t words_[kBlockRows / 64];
};

/// Hands one column to a kernel, block by block: in place where it can, and through a copy where it must.
class Feed {
 public:
  /// The block in the shape's storage. Adds the rows whose cells it cannot read to `faults`. Blocks never grow from
  /// one call to the next.
  KernelColumn load(const arrow::ColumnView& column, ColumnShape shape, const Block& block, Scratch& scratch,
                    RowSet& faults);

 private:
  template <class Element>
  Element* staged_values(std::int64_t count, Scratch& scratch);
  std::uint8_t* staged_validity(const Block& block, Scratch& scratch);
  const std::uint8_t* load_validity(const arrow::ColumnView& column, const Block& block, Scratch& scratch);
  template <class Element>
  const void* load_fixed(const arrow::ColumnView& column, const Block& block, Scratch& scratch);
  void load_utf8(const arrow::ColumnView& column, const Block& block, Scratch& scratch, RowSet& faults,
                 KernelColumn& out);
  KernelColumn decode(const arrow::ColumnView& column, Storage storage, const Block& block, Scratch& scratch,
                      RowSet& faults);

  void* values_ = nullptr;
  std::uint8_t* validity_ = nullptr;
  const Value* entries_ = nullptr;  ///< A small dictionary, decoded once.
  char* characters_ = nullptr;
  std::size_t characters_capacity_ = 0;
};

/// Adds the rows whose cells cannot be read, for a column that the kernel does not look at.
void find_faults(const arrow::ColumnView& column, const Block& block, RowSet& faults);

}  // namespace treejit::runtime::batch
