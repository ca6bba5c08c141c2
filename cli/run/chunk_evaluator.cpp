#include "cli/run/chunk_evaluator.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "cli/diagnostics.hpp"
#include "cli/run/clock.hpp"

namespace treejit::cli {
namespace {

void keep_before(std::vector<std::uint32_t>& rows, std::size_t end) {
  rows.erase(std::lower_bound(rows.begin(), rows.end(), end), rows.end());
}

}  // namespace

ChunkEvaluator::ChunkEvaluator(const Table& table, BoundProgram* filter, BoundProgram* program)
    : rows_(table.make_rows()), filter_(filter), program_(program) {}

void ChunkEvaluator::evaluate(std::string_view chunk, const RunOptions& options) {
  rows_->parse(chunk);
  for (auto& [index, column] : columns_) column.current = false;
  stop_at_failure_ = options.on_error == OnError::Fail;
  first_failure_.reset();
  failure_count_ = 0;
  next_evaluated_ = 0;
  engine_seconds_ = 0;
  tier_.reset();
  kept_.resize(rows_->size());
  std::iota(kept_.begin(), kept_.end(), 0);

  if (filter_ != nullptr) {
    const Program filter = prepare(*filter_, kept_);
    run(*filter_, kept_, [&](const Batch& batch) {
      evaluated_.resize(kept_.size());
      Report report = filter.select(batch, evaluated_.data(), options);
      evaluated_.resize(report.rows);
      kept_.swap(evaluated_);
      return report;
    });
  }
  evaluated_ = kept_;
  if (program_ != nullptr) {
    const Program program = prepare(*program_, evaluated_);
    run(*program_, evaluated_, [&](const Batch& batch) {
      results_ = program.evaluate(batch, options);
      return std::move(results_.report);
    });
  }
}

/// Fills the batch with a program's inputs, and takes the rows with a faulty one out of `rows`.
Program ChunkEvaluator::prepare(BoundProgram& program, std::vector<std::uint32_t>& rows) {
  batch_.clear();
  std::vector<ColumnType> types;
  for (const BoundProgram::Input& input : program.inputs()) {
    Converted& column = columns_[input.column];
    if (!std::exchange(column.current, true)) {
      column.faults.clear();
      rows_->convert(input.column, column.buffer, column.faults);
    }
    types.push_back(column.buffer.type());
    batch_.add(column.buffer.view());
    if (column.faults.empty()) continue;
    auto fault = column.faults.begin();
    std::erase_if(rows, [&](std::uint32_t row) {
      while (fault != column.faults.end() && fault->row < row) ++fault;
      if (fault == column.faults.end() || fault->row != row) return false;
      record({.row = row, .program = &program, .cell_fault = fault->message});
      return true;
    });
  }
  if (stop_at_failure_ && first_failure_) keep_before(rows, first_failure_->row);
  return program.for_types(types);
}

/// Calls the engine for `rows`, and records the errors. After one that stops the run, the rows before it still need
/// their filtering, since the program may fail on one of them first.
template <typename Call>
void ChunkEvaluator::run(const BoundProgram& program, std::vector<std::uint32_t>& rows, const Call& call) {
  while (!rows.empty()) {
    Batch batch(batch_.array(rows_->size()));
    if (rows.size() != rows_->size()) batch.selection = rows;
    try {
      const double start = seconds_now();
      Report report = call(batch);
      engine_seconds_ += seconds_now() - start;
      tier_ = report.tier;
      for (Diagnostic& error : report.errors) {
        record(
            {.row = static_cast<std::size_t>(error.row.value_or(0)), .program = &program, .error = std::move(error)});
      }
      return;
    } catch (const Error& error) {
      const std::optional<std::int64_t> row = error.diagnostic().row;
      if (!stop_at_failure_ || !row) throw ProgramError(program.source(), error.diagnostic());
      record({.row = static_cast<std::size_t>(*row), .program = &program, .error = error.diagnostic()});
      if (&program == program_ || program_ == nullptr || error.diagnostic().type == "LimitError") rows.clear();
      keep_before(rows, *row);
    }
  }
}

void ChunkEvaluator::record(RowFailure failure) {
  ++failure_count_;
  if (!first_failure_ || failure.row < first_failure_->row) first_failure_ = std::move(failure);
}

Value ChunkEvaluator::result(std::uint32_t row) {
  if (next_evaluated_ == evaluated_.size() || evaluated_[next_evaluated_] != row) return Value::of_null();
  return results_.columns.front()[static_cast<std::int64_t>(next_evaluated_++)];
}

std::string ChunkEvaluator::describe_inputs(const RowFailure& failure) {
  Selection inputs;
  for (const BoundProgram::Input& input : failure.program->inputs()) inputs.columns.push_back(input.column);
  std::string members;
  rows_->append_json(failure.row, inputs, members);
  if (!members.empty()) members.pop_back();
  return "{" + members + "}";
}

}  // namespace treejit::cli
