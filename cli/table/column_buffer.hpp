#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/table/column.hpp"
#include "treejit/arrow.h"

namespace treejit::cli {

/// One column of a chunk in Arrow's layout. Its memory is used again for the next chunk.
class ColumnBuffer {
 public:
  /// Makes room for `rows` cells, each of which is then set once, in order.
  void reset(ColumnType type, std::size_t rows);

  void set_number(std::size_t row, double number) { numbers_[row] = number; }
  void set_bool(std::size_t row, bool value) { bools_[row / 8] |= static_cast<std::uint8_t>(value) << (row % 8); }
  void set_text(std::size_t row, std::string_view text) {
    offsets_[row + 1] = static_cast<std::int32_t>(text_.append(text).size());
  }
  void set_null(std::size_t row);
  /// Gives a row that will not be evaluated some value, which a column without nulls needs.
  void set_placeholder(std::size_t row);

  [[nodiscard]] ColumnType type() const { return type_; }
  /// A view that is valid until the next `reset`.
  ArrowArray view();

 private:
  ColumnType type_ = ColumnType::Number;
  std::size_t rows_ = 0;
  std::size_t nulls_ = 0;
  std::vector<std::uint8_t> validity_;
  std::vector<std::uint8_t> bools_;
  std::vector<double> numbers_;
  std::vector<std::int32_t> offsets_;
  std::string text_;
  std::array<const void*, 3> buffers_{};
};

/// An array over the caller's memory.
ArrowArray array_view(std::size_t rows, std::size_t nulls, std::span<const void*> buffers);

/// A batch of columns that others own.
class BatchView {
 public:
  void clear() { columns_.clear(); }
  void add(const ArrowArray& column) { columns_.push_back(column); }
  /// Valid until the next call of any method.
  const ArrowArray& array(std::size_t rows);

 private:
  std::vector<ArrowArray> columns_;
  std::vector<ArrowArray*> children_;
  const void* no_validity_ = nullptr;
  ArrowArray array_{};
};

}  // namespace treejit::cli
