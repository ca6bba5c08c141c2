#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/program.hpp"
#include "runtime/batch/driver.hpp"
#include "runtime/batch/scratch.hpp"

namespace treejit::detail {

/// Throws a `SchemaError` unless the columns that the program uses are as it was compiled for.
void check_schema(const ProgramState& program, const ArrowSchema& schema);

/// One call of a program on a batch: checks it, picks tiers, and shares the rows among threads.
class BatchCall {
 public:
  using Runs = std::vector<runtime::batch::Run>;

  BatchCall(const ProgramState& program, const Batch& batch, const RunOptions& options);

  [[nodiscard]] std::int64_t rows() const { return report_.rows; }
  /// Working memory that lasts as long as the call.
  [[nodiscard]] runtime::batch::Scratch& scratch() { return scratch_; }

  /// Evaluates the unit's outputs, given the destinations of all. Gives, in order, the runs that hold strings.
  Runs run(const Unit& unit, std::span<const runtime::batch::Destination> destinations);
  /// Throws the first error, if errors fail the batch.
  Report finish();

 private:
  std::int64_t interpret_while_it_pays(const Tiers& tiers, Runs& runs);
  bool interpret(const Tiers& tiers, std::int64_t begin, std::int64_t end, Runs& runs);
  void run_range(const Tiers& tiers, const Stage& stage, std::int64_t begin, std::int64_t end, Runs& runs);
  void run_on_threads(const Stage& stage, std::span<runtime::batch::Run> runs, unsigned threads) const;
  [[nodiscard]] bool has_failed(const Runs& runs) const;

  const RunOptions& options_;
  runtime::batch::Task task_;
  Report report_{.tier = Tier::Vector};
  std::int64_t end_ = 0;  ///< No result from here on is wanted.
  std::vector<runtime::batch::RowError> errors_;
  std::optional<runtime::batch::Allowance> allowance_;
  runtime::batch::Scratch scratch_;
};

}  // namespace treejit::detail
