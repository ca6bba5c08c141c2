#pragma once

// Runs a compiled program over every batch of a table.

#include "python/native/chunks.hpp"
#include "python/native/engine_call.hpp"
#include "python/native/tables.hpp"

namespace treejit::python {

/// A program for one schema. The GIL guards what changes.
struct Compiled {
  Compiled(Program compiled, EngineCall::Length usual_length);

  Program program;
  EngineCall::Length length;
  /// For each used column whose memory an array of results could share: its index, and the bytes of a cell.
  std::vector<std::pair<std::size_t, std::int64_t>> number_columns;
  bool gives_bools;
  bool is_vector = false;  ///< Its last batch ran as a kernel, whose time its rows bound.
};

Chunks evaluate_table(Compiled& compiled, Table& table, const CallOptions& options);
/// Gives a bool for each row.
Chunks filter_table(Compiled& compiled, Table& table, const CallOptions& options);
/// `out` holds elements of the program's result type, and a byte for each bool.
void evaluate_table_into(Compiled& compiled, Table& table, const CallOptions& options, const Memory& out);

}  // namespace treejit::python
