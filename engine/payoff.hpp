#pragma once

#include <atomic>
#include <cstdint>

#include "ir/module.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::detail {

/// Whether compiling a module pays: it does once the time spent in the interpreter, with that expected for the rows
/// in sight, reaches the time that compiling is expected to take. Threads may share it.
class Payoff {
 public:
  explicit Payoff(const ir::Module& module);

  /// `runs_by_blocks` says whether the block interpreter would take the rows, and is asked only where that decides.
  [[nodiscard]] bool pays(std::uint64_t rows_ahead, ir::FunctionRef<bool()> runs_by_blocks) const;
  /// Counts a batch that no cache holds, and gives whether a second kernel for such batches pays by now.
  [[nodiscard]] bool streaming_pays(std::uint64_t rows) const;

  /// Whether every row costs about the same, so that the module's size predicts its time.
  [[nodiscard]] bool has_fixed_cost() const { return has_fixed_cost_; }
  void record_interpreted(std::uint64_t rows, std::int64_t nanoseconds) const;
  /// For rows of a fixed cost that were not timed.
  void record_interpreted(std::uint64_t rows) const;
  /// When to give up interpreting something that started at `now`, and to run it again as machine code. Zero where
  /// it cannot take that long, the host could tell, or the deadline comes first.
  [[nodiscard]] std::int64_t time_to_give_up(std::int64_t now, std::int64_t deadline) const;

 private:
  const ir::Module& module_;
  bool has_fixed_cost_ = true;
  double row_nanoseconds_;
  double block_row_nanoseconds_ = 0;
  double compile_nanoseconds_;
  mutable std::atomic<std::uint64_t> interpreted_rows_ = 0;
  mutable std::atomic<std::int64_t> interpreted_nanoseconds_ = 0;
  mutable std::atomic<std::uint64_t> uncached_rows_ = 0;
};

}  // namespace treejit::detail
