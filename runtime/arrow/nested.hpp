#pragma once

#include "runtime/arrow/cell.hpp"
#include "runtime/evaluation.hpp"

namespace treejit::runtime::arrow {

/// Reads a cell of any readable type: a list as an array, a struct as an object, JSON text as its value. Throws as
/// library code does.
Value read_value(Evaluation& evaluation, const DataType& column, const ArrowArray& array, std::int64_t index);

}  // namespace treejit::runtime::arrow
