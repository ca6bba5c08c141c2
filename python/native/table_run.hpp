#pragma once

// Runs a compiled program over every batch of a table.

#include "python/native/chunks.hpp"
#include "python/native/engine_call.hpp"
#include "python/native/tables.hpp"

namespace treejit::python {

/// A program for one schema. The GIL guards what changes.
struct Compiled {
  Program program;
  EngineCall::Length length;
  bool is_vector = false;  ///< Its last batch ran as a kernel, whose time its rows bound.
};

Chunks evaluate_table(Compiled& compiled, Table& table, const RunOptions& options);
/// Gives a bool for each row.
Chunks filter_table(Compiled& compiled, Table& table, const RunOptions& options);
/// `out` holds elements of the program's result type, and a byte for each bool.
void evaluate_table_into(Compiled& compiled, Table& table, const RunOptions& options, const Memory& out);

}  // namespace treejit::python
