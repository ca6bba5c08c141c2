#include "engine/payoff.hpp"

namespace treejit::detail {
namespace {

// What is expected, in nanoseconds. Only their ratios matter, and bench/engine_auto.cpp shows how well they fit.
constexpr double kInterpretRow = 8;
constexpr double kInterpretInstruction = 1;
constexpr double kInterpretBlockInstruction = 0.2;
constexpr double kInterpretMath = 15;
constexpr double kCompileModule = 2'000'000;
constexpr double kCompileInstruction = 50'000;
constexpr double kSavedByStreamingRow = 0.5;
/// A kernel whose rows take longer than this in the block interpreter does not wait for memory.
constexpr double kLongestMemoryBoundRow = 30;

/// A time taken over fewer rows is mostly that of cold caches.
constexpr std::uint64_t kRowsToTrustTiming = 4096;

bool has_open_cost(ir::Op op) { return op == ir::Op::Loop || (op >= ir::Op::Call && op <= ir::Op::CallHostOrNull); }

}  // namespace

Payoff::Payoff(const ir::Module& module)
    : module_(module), row_nanoseconds_(kInterpretRow), compile_nanoseconds_(kCompileModule) {
  for (const ir::Function& function : module.functions) {
    for (const ir::Region& region : function.regions) {
      for (const ir::Instruction& instruction : region.instructions) {
        if (instruction.op == ir::Op::Const || instruction.op == ir::Op::Yield) continue;
        has_fixed_cost_ &= !has_open_cost(instruction.op);
        row_nanoseconds_ += ir::is_math(instruction.op) ? kInterpretMath : kInterpretInstruction;
        block_row_nanoseconds_ += ir::is_math(instruction.op) ? kInterpretMath : kInterpretBlockInstruction;
        compile_nanoseconds_ += kCompileInstruction;
      }
    }
  }
}

bool Payoff::pays(std::uint64_t rows_ahead, ir::FunctionRef<bool()> runs_by_blocks) const {
  const std::uint64_t rows = interpreted_rows_.load(std::memory_order_relaxed);
  const auto spent = static_cast<double>(interpreted_nanoseconds_.load(std::memory_order_relaxed));
  const bool is_timed = rows >= (has_fixed_cost_ ? kRowsToTrustTiming : 1);
  const auto pays_at = [&](double cost) {
    return spent + cost * static_cast<double>(rows_ahead) >= compile_nanoseconds_;
  };
  if (is_timed) return pays_at(spent / static_cast<double>(rows));
  return pays_at(row_nanoseconds_) && (pays_at(block_row_nanoseconds_) || !runs_by_blocks());
}

bool Payoff::streaming_pays(std::uint64_t rows) const {
  if (block_row_nanoseconds_ > kLongestMemoryBoundRow) return false;
  const std::uint64_t all_rows = uncached_rows_.fetch_add(rows, std::memory_order_relaxed) + rows;
  // Its loop is unrolled further than the first kernel's.
  return static_cast<double>(all_rows) * kSavedByStreamingRow >= 2 * compile_nanoseconds_;
}

void Payoff::record_interpreted(std::uint64_t rows, std::int64_t nanoseconds) const {
  interpreted_rows_.fetch_add(rows, std::memory_order_relaxed);
  interpreted_nanoseconds_.fetch_add(nanoseconds, std::memory_order_relaxed);
}

void Payoff::record_interpreted(std::uint64_t rows) const {
  record_interpreted(rows, static_cast<std::int64_t>(static_cast<double>(rows) * row_nanoseconds_));
}

std::int64_t Payoff::time_to_give_up(std::int64_t now, std::int64_t deadline) const {
  if (has_fixed_cost_ || ir::has_host_effects(module_)) return 0;
  const std::int64_t give_up = now + static_cast<std::int64_t>(compile_nanoseconds_);
  return deadline == 0 || give_up < deadline ? give_up : 0;
}

}  // namespace treejit::detail
