#pragma once

#include <cstdint>

#include "runtime/arrow/abi.hpp"
#include "runtime/arrow/data_type.hpp"

namespace treejit::runtime::arrow {

/// A child of a batch, whose layout has been checked.
struct ColumnView {
  const DataType* type = nullptr;
  const ArrowArray* array = nullptr;
  std::int64_t first = 0;                  ///< The index of the batch's first row, both offsets included.
  const std::uint8_t* validity = nullptr;  ///< Null if no cell is marked null.
};

/// Throws a `SchemaError` unless `schema` is that of a struct of that many columns.
void check_batch_schema(const ArrowSchema& schema, std::size_t columns);
/// Throws a `SchemaError` unless that column of the struct has the name and the layout of `compiled`.
void check_column_schema(const ArrowSchema& schema, std::size_t column, const DataType& compiled);

/// Throws a `SchemaError` unless `batch` is a struct array of that many columns with no null rows.
void check_batch(const ArrowArray& batch, std::size_t columns);

/// Throws a `SchemaError` where the child's buffers, children, length or nulls do not fit `type`. Takes constant
/// time, unless a column that is not nullable has a validity bitmap and does not say that it is full.
ColumnView view_column(const ArrowArray& batch, std::size_t column, const DataType& type);

}  // namespace treejit::runtime::arrow
