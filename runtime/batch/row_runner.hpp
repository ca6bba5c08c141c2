#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "runtime/batch/driver.hpp"
#include "runtime/batch/scratch.hpp"

namespace treejit::runtime::batch {

/// Evaluates a row at a time, in the interpreter or in machine code. Each method gives false when the run must stop.
class RowRunner {
 public:
  RowRunner(const Code& code, const Task& task, std::span<const arrow::ColumnView> columns,
            std::span<const Writer> writers, Run& run, Scratch& scratch, std::size_t first_output = 0);

  bool run_all();
  bool run_one(std::int64_t position);
  /// Writes a result that a kernel computed.
  bool write(std::size_t output, std::int64_t position, const Value& value);
  void check_interrupts() const { evaluation_.check_interrupts(); }

 private:
  /// A column with what the row loop needs of it at hand.
  struct Source {
    const double* numbers = nullptr;  ///< Of the batch's first row, if it is a `float64` without nulls.
    const arrow::ColumnView* view = nullptr;
    Storage storage = Storage::Boxed;
  };

  bool evaluate(std::int64_t position);
  bool load_row(std::int64_t row) noexcept;
  Value load(const Source& source, std::int64_t row);
  bool put(std::size_t output, std::int64_t position, const Value& value);
  bool fail_row(std::int64_t position);
  bool fail_output(std::size_t output, std::int64_t position);
  RowRunner& runner_for(std::size_t output);
  void end_row() noexcept;

  const Code& code_;
  const Task& task_;
  std::span<const Writer> writers_;
  Run& run_;
  Scratch& scratch_;
  std::size_t first_output_;
  Evaluation evaluation_;
  std::span<Source> sources_;
  std::span<Value> inputs_;
  std::span<Value> results_;
  bool has_boxed_input_ = false;
  std::string spare_;
  std::vector<std::unique_ptr<RowRunner>> single_outputs_;
};

}  // namespace treejit::runtime::batch
