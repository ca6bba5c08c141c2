#pragma once

#include <cstdint>
#include <span>

#include "runtime/arrow/abi.hpp"
#include "runtime/batch/driver.hpp"

namespace treejit::runtime::batch {

/// The column that takes an output of type `kinds`: the one that the host named or, for an empty name, `float64`,
/// `bool` or `string` where the output has that one kind besides null, and else `json`.
arrow::DataType result_type(ir::Type kinds, std::string_view named);

/// A new Arrow array for one output.
class ResultColumn {
 public:
  ResultColumn(const arrow::DataType& type, std::int64_t rows, bool may_be_null);

  [[nodiscard]] const Destination& destination() const { return destination_; }
  /// Joins the strings of the runs, which are all of the call's in order, and hands the memory to `out`.
  void finish(std::span<Run> runs, std::size_t output, ArrowArray& out) &&;

 private:
  Buffer join_texts(std::span<Run> runs, std::size_t output) const;

  std::int64_t rows_;
  Buffer values_;
  Buffer validity_;
  Destination destination_;
};

}  // namespace treejit::runtime::batch
