#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/run/bound_program.hpp"
#include "cli/table/output_file.hpp"

namespace treejit::cli {

struct RunPlan {
  BoundProgram* filter = nullptr;
  BoundProgram* program = nullptr;  ///< Without one the output has no result column.
  Selection selection;
  TableFormat format = TableFormat::Csv;
  bool guard_formulas = true;
  bool null_on_error = false;
  unsigned threads = 1;
  double timeout_seconds = 0;
};

struct RunSummary {
  std::uint64_t rows_read = 0;
  std::uint64_t rows_written = 0;
  std::uint64_t failed_rows = 0;
  std::string first_failure;  ///< Its place and message.
  Irregularities irregularities;
  std::optional<Tier> tier;   ///< Of the last chunk.
  double engine_seconds = 0;  ///< Summed over the threads.
};

/// Streams a table through the plan's programs to `output`, keeping the rows in order.
RunSummary run_table(Table& table, const RunPlan& plan, OutputFile& output);

}  // namespace treejit::cli
