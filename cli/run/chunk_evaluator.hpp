#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/run/bound_program.hpp"

namespace treejit::cli {

/// A row that has no result: a cell could not be read, or a program raised an error.
struct RowFailure {
  std::size_t row = 0;
  const BoundProgram* program = nullptr;
  std::string cell_fault;
  std::optional<Diagnostic> error;
};

/// Runs a filter and a program over chunks of a table. Each thread has its own.
class ChunkEvaluator {
 public:
  /// Either program may be null.
  ChunkEvaluator(const Table& table, BoundProgram* filter, BoundProgram* program);

  /// The chunk must outlive the calls that follow. Under `OnError::Fail` it stops at the first failure.
  void evaluate(std::string_view chunk, const RunOptions& options);

  [[nodiscard]] Rows& rows() { return *rows_; }
  /// The rows that passed the filter, in order.
  [[nodiscard]] const std::vector<std::uint32_t>& kept() const { return kept_; }
  /// The result of a kept row, which is null after a failure. Ask in ascending order.
  [[nodiscard]] Value result(std::uint32_t row);

  [[nodiscard]] const std::optional<RowFailure>& first_failure() const { return first_failure_; }
  [[nodiscard]] std::uint64_t failure_count() const { return failure_count_; }
  /// The tier of the last program that ran, and the time that the engine took, for this chunk.
  [[nodiscard]] std::optional<Tier> tier() const { return tier_; }
  [[nodiscard]] double engine_seconds() const { return engine_seconds_; }

  /// The inputs of a failed row, as a JSON object.
  [[nodiscard]] std::string describe_inputs(const RowFailure& failure);

 private:
  struct Converted {
    ColumnBuffer buffer;
    std::vector<CellFault> faults;
    bool current = false;
  };

  Program prepare(BoundProgram& program, std::vector<std::uint32_t>& rows);
  template <typename Call>
  void run(const BoundProgram& program, std::vector<std::uint32_t>& rows, const Call& call);
  void record(RowFailure failure);

  std::unique_ptr<Rows> rows_;
  BoundProgram* filter_;
  BoundProgram* program_;
  std::map<std::size_t, Converted> columns_;
  BatchView batch_;
  bool stop_at_failure_ = true;

  std::vector<std::uint32_t> kept_;
  std::vector<std::uint32_t> evaluated_;
  std::size_t next_evaluated_ = 0;
  Results results_;
  std::optional<RowFailure> first_failure_;
  std::uint64_t failure_count_ = 0;
  std::optional<Tier> tier_;
  double engine_seconds_ = 0;
};

}  // namespace treejit::cli
