#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cli/run/bound_program.hpp"
#include "cli/table/column_buffer.hpp"

namespace treejit::cli {

/// The start of a table as one batch in memory, with the program for its types.
class LoadedRows {
 public:
  /// Warns of the rows that it leaves out, and throws a FileError if none is left.
  LoadedRows(Table& table, BoundProgram& program, std::uint64_t most_rows);

  [[nodiscard]] const Program& program() const { return *program_; }
  /// Valid until the next call.
  Batch batch();

 private:
  void leave_out(const Table& table, const Rows& rows, const std::vector<CellFault>& faults);

  std::size_t count_ = 0;
  std::vector<ColumnBuffer> columns_;
  BatchView view_;
  std::optional<std::vector<std::uint32_t>> selection_;
  std::optional<Program> program_;
};

}  // namespace treejit::cli
