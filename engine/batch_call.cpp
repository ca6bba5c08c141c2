#include "engine/batch_call.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <system_error>
#include <thread>
#include <tuple>

#include "engine/errors.hpp"
#include "engine/values.hpp"
#include "runtime/batch/feed.hpp"

namespace treejit::detail {
namespace {

namespace arrow = runtime::arrow;
namespace batch = runtime::batch;

static_assert(static_cast<int>(OnError::Collect) == static_cast<int>(batch::OnError::Collect));

/// Several runs a thread even out threads that start late or get slow rows.
constexpr std::int64_t kRunsPerThread = 16;

/// The rows that repay starting a thread.
std::int64_t least_rows_per_thread(const Tiers& tiers, const Stage& stage) {
  if (stage.tier == Tier::Vector) return 8 * batch::kBlockRows;
  return tiers.payoff().has_fixed_cost() ? batch::kBlockRows : runtime::kKernelRowMultiple;
}

unsigned core_count() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? static_cast<unsigned>(CPU_COUNT(&cores))
                                                         : std::max(1U, std::thread::hardware_concurrency());
}

void check_selection(std::span<const std::uint32_t> selection, std::int64_t rows) {
  std::uint32_t largest = 0;
  for (const std::uint32_t row : selection) largest = std::max(largest, row);
  if (!selection.empty() && largest >= rows) {
    throw_usage_error("the selection has row " + std::to_string(largest) + ", and the batch has " +
                      std::to_string(rows) + " rows");
  }
}

void keep_if_needed(batch::Run& run, BatchCall::Runs& runs) {
  if (!run.texts.empty() || !run.errors.empty()) runs.push_back(std::move(run));
}

}  // namespace

void check_schema(const ProgramState& program, const ArrowSchema& schema) {
  const std::vector<arrow::DataType>& columns = Access::state(program.request.schema).type.children;
  arrow::check_batch_schema(schema, columns.size());
  for (const std::size_t column : program.used_columns) arrow::check_column_schema(schema, column, columns[column]);
}

BatchCall::BatchCall(const ProgramState& program, const Batch& batch, const RunOptions& options)
    : options_(options),
      task_{.batch = batch.array,
            .on_error = static_cast<batch::OnError>(options.on_error),
            .controls = controls_of(options)} {
  program.require_schema();
  if (batch.schema != nullptr) check_schema(program, *batch.schema);
  arrow::check_batch(*batch.array, program.request.environment.inputs.size());
  report_.rows = batch.array->length;
  if (batch.selection) {
    check_selection(*batch.selection, batch.array->length);
    task_.selection = batch.selection->data();
    report_.rows = std::ssize(*batch.selection);
  }
  end_ = report_.rows;
  task_.allowance = &allowance_.emplace(program.request.environment.limits, end_);
}

BatchCall::Runs BatchCall::run(const Unit& unit, std::span<const batch::Destination> destinations) {
  const Tiers& tiers = unit.tiers();
  const std::span<const batch::InputColumn> inputs = tiers.interpreted().code.inputs;
  const std::span<arrow::ColumnView> columns = scratch_.make<arrow::ColumnView>(inputs.size());
  for (std::size_t input = 0; input < inputs.size(); ++input) {
    columns[input] = arrow::view_column(*task_.batch, inputs[input].column, *inputs[input].type);
  }
  task_.columns = columns;
  task_.destinations = destinations.subspan(unit.first_output(), unit.outputs().size());

  Runs runs;
  const std::int64_t done = interpret_while_it_pays(tiers, runs);
  const Stage* const stage = has_failed(runs) || (done == end_ && done > 0) ? nullptr
                             : done == end_                                 ? tiers.best_if_it_pays(Use::Batches, 0)
                                                                            : &tiers.best_for_batch(end_ - done);
  if (stage != nullptr) run_range(tiers, *stage, done, end_, runs);
  report_.tier = std::min(report_.tier, stage != nullptr ? stage->tier : Tier::Interpreter);

  for (batch::Run& run : runs) {
    for (batch::RowError& error : run.errors) {
      error.output += unit.first_output();
      if (options_.on_error == OnError::Fail) end_ = std::min(end_, error.position);
      errors_.push_back(std::move(error));
    }
  }
  return runs;
}

bool BatchCall::has_failed(const Runs& runs) const {
  return options_.on_error == OnError::Fail &&
         std::any_of(runs.begin(), runs.end(), [](const batch::Run& run) { return !run.errors.empty(); });
}

/// Where the cost of a row is not known, growing slices are timed to learn it.
std::int64_t BatchCall::interpret_while_it_pays(const Tiers& tiers, Runs& runs) {
  std::int64_t done = 0;
  while (done < end_ && !has_failed(runs) &&
         tiers.best_if_it_pays(Use::Batches, static_cast<std::uint64_t>(end_ - done)) == nullptr) {
    const std::int64_t first_slice = tiers.payoff().has_fixed_cost() ? batch::kBlockRows : runtime::kKernelRowMultiple;
    const std::int64_t end = std::min(end_, std::max(first_slice, 4 * done));
    if (!interpret(tiers, done, end, runs)) break;
    done = end;
  }
  return done;
}

/// Gives false, and keeps nothing, if the rows took so long that compiling first is quicker.
bool BatchCall::interpret(const Tiers& tiers, std::int64_t begin, std::int64_t end, Runs& runs) {
  const std::int64_t start = runtime::now_nanoseconds();
  const std::int64_t give_up = tiers.payoff().time_to_give_up(start, task_.controls.deadline);
  batch::Task task = task_;
  if (give_up != 0) task.controls.deadline = give_up;
  const std::uint64_t taken_before = task_.allowance->taken();
  batch::Run run{begin, end};
  try {
    batch::run_rows(tiers.interpreted().code, task, run);
  } catch (const ir::Failure&) {
    if (give_up == 0 || runtime::now_nanoseconds() < give_up) throw;
    task_.allowance->give_back(task_.allowance->taken() - taken_before);
    return false;
  }
  tiers.payoff().record_interpreted(static_cast<std::uint64_t>(end - begin), runtime::now_nanoseconds() - start);
  keep_if_needed(run, runs);
  return true;
}

void BatchCall::run_range(const Tiers& tiers, const Stage& stage, std::int64_t begin, std::int64_t end, Runs& runs) {
  const std::int64_t least_rows = least_rows_per_thread(tiers, stage);
  std::int64_t threads = 1;
  if (options_.threads != 1 && options_.listener == nullptr && end - begin >= 2 * least_rows) {
    threads =
        std::min<std::int64_t>(options_.threads == 0 ? core_count() : options_.threads, (end - begin) / least_rows);
  }
  if (threads == 1) {
    batch::Run run{begin, end};
    batch::run_rows(stage.code, task_, run);
    keep_if_needed(run, runs);
    return;
  }
  const std::int64_t unit = std::min(least_rows, batch::kBlockRows);
  const std::int64_t rows_per_run = ((end - begin) / (threads * kRunsPerThread) / unit + 1) * unit;
  const std::size_t first = runs.size();
  for (; begin < end; begin += rows_per_run) runs.push_back({begin, std::min(end, begin + rows_per_run)});
  run_on_threads(stage, std::span(runs).subspan(first), static_cast<unsigned>(threads));
}

/// Threads last for one call, so that none is missing in a child after `fork`. They take runs in order, so when one
/// fails, every run before it has been taken, and the first bad row is found.
void BatchCall::run_on_threads(const Stage& stage, std::span<batch::Run> runs, unsigned threads) const {
  std::atomic<std::size_t> next = 0;
  std::vector<std::exception_ptr> exceptions(threads);
  const auto work = [&](unsigned thread) noexcept {
    try {
      for (std::size_t index = next++; index < runs.size(); index = next++) {
        batch::run_rows(stage.code, task_, runs[index]);
        if (options_.on_error == OnError::Fail && !runs[index].errors.empty()) next = runs.size();
      }
    } catch (...) {
      exceptions[thread] = std::current_exception();
      next = runs.size();
    }
  };
  {
    std::vector<std::jthread> helpers;
    for (unsigned thread = 1; thread < threads; ++thread) {
      try {
        helpers.emplace_back(work, thread);
      } catch (const std::system_error&) {
        break;  // The threads that did start do the work.
      }
    }
    work(0);
  }
  for (const std::exception_ptr& exception : exceptions) {
    if (exception != nullptr) std::rethrow_exception(exception);
  }
}

Report BatchCall::finish() {
  std::sort(errors_.begin(), errors_.end(), [](const batch::RowError& a, const batch::RowError& b) {
    return std::tie(a.position, a.output) < std::tie(b.position, b.output);
  });
  for (batch::RowError& error : errors_) {
    Diagnostic diagnostic = public_diagnostic(std::move(error.diagnostic));
    diagnostic.row = task_.selection != nullptr ? task_.selection[error.position] : error.position;
    diagnostic.output = error.output;
    if (options_.on_error == OnError::Fail) throw Error(std::move(diagnostic));
    report_.errors.push_back(std::move(diagnostic));
  }
  return std::move(report_);
}

}  // namespace treejit::detail
