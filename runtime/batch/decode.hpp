#pragma once

// Decoding a block of a column that no kernel reads in place. The usual cells of the usual layouts have a tight loop
// each, and every other cell goes through `arrow::read_scalar`.

#include <cstdint>

#include "runtime/batch/feed.hpp"

namespace treejit::runtime::batch {

struct Decoding {
  const arrow::ColumnView& column;
  const Block& block;
  std::uint8_t* validity;  ///< If there is one, it starts as the column's own, and loses a dictionary's nulls.
  RowSet& faults;
};

/// Null for a null or faulty cell.
Value decode_cell(const Decoding& decoding, std::int64_t position);

/// These fill the padded block, and need the validity.
void decode_numbers(const Decoding& decoding, double* out);
void decode_strings(const Decoding& decoding, const Value* dictionary, Value* out);

/// The entries of a dictionary that is no longer than the block; else null.
const Value* decode_small_dictionary(const arrow::ColumnView& column, const Block& block, Scratch& scratch);

}  // namespace treejit::runtime::batch
