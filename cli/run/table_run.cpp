#include "cli/run/table_run.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "cli/diagnostics.hpp"
#include "cli/run/chunk_evaluator.hpp"
#include "cli/run/clock.hpp"
#include "cli/run/ordered_work.hpp"
#include "cli/run/progress.hpp"
#include "cli/table/cell_writer.hpp"
#include "cli/table/file_error.hpp"

namespace treejit::cli {
namespace {

/// Turns the comma after a row's last cell into a line end. A lone empty cell gets quotes, or readers would skip it.
void end_csv_row(std::string& out, std::size_t row_start) {
  out.pop_back();
  out += out.size() == row_start ? "\"\"\n" : "\n";
}

std::string csv_header(const Table& table, const RunPlan& plan) {
  std::string header;
  for (const std::size_t index : plan.selection.columns) {
    append_csv_cell(header, table.columns()[index].heading, false);
    header += ',';
  }
  if (plan.program != nullptr) {
    append_csv_cell(header, plan.selection.result_name, false);
    header += ',';
  }
  if (!header.empty()) end_csv_row(header, 0);
  return header;
}

/// What the workers share. All that changes belongs to whichever is delivering.
struct Job {
  Table& table;
  const RunPlan& plan;
  OutputFile& output;
  Progress progress;
  std::string header;  ///< Held back until the first chunk has succeeded.
  std::uint64_t lines_done = 0;
  double start = seconds_now();
  RunSummary summary;
  std::atomic<bool> stopped = false;
};

class Worker final : public OrderedWorker {
 public:
  explicit Worker(Job& job)
      : job_(job), evaluator_(job.table, job.plan.filter, job.plan.program), writer_(job.plan.guard_formulas) {
    append_json_string(result_key_, job.plan.selection.result_name);
    result_key_ += ':';
  }

  bool take() override { return job_.table.next_chunk(chunk_); }

  void work() override {
    evaluator_.evaluate(chunk_, run_options());
    out_.clear();
    if (evaluator_.first_failure() && !job_.plan.null_on_error) return;
    for (const std::uint32_t row : evaluator_.kept()) {
      job_.plan.format == TableFormat::Csv ? write_csv(row) : write_json(row);
    }
  }

  void deliver() override {
    if (const std::optional<RowFailure>& failure = evaluator_.first_failure()) handle(*failure);
    job_.output.write(std::exchange(job_.header, {}));
    job_.output.write(out_);
    tally();
    job_.progress.update(job_.summary.rows_read);
  }

  [[noreturn]] void fail() override {
    within_file(job_.table.name(), job_.lines_done, [] { throw; });
    std::terminate();
  }

 private:
  RunOptions run_options() {
    const double limit = job_.plan.timeout_seconds;
    const double left = limit - (seconds_now() - job_.start);
    if (limit != 0 && left <= 0)
      throw Error({.type = "LimitError", .message = "the run passed the deadline of --timeout"});
    return {.on_error = job_.plan.null_on_error ? OnError::Collect : OnError::Fail,
            .timeout_seconds = limit != 0 ? left : 0,
            .cancel = &job_.stopped,
            .listener = &listener_};
  }

  void write_csv(std::uint32_t row) {
    const std::size_t start = out_.size();
    evaluator_.rows().append_csv(row, job_.plan.selection, out_);
    if (job_.plan.program != nullptr) {
      writer_.append_csv(evaluator_.result(row), out_);
      if (out_.size() != start) {
        out_ += '\n';
        return;
      }
    }
    if (out_.size() == start) out_ += ',';
    end_csv_row(out_, start);
  }

  void write_json(std::uint32_t row) {
    out_ += '{';
    evaluator_.rows().append_json(row, job_.plan.selection, out_);
    if (job_.plan.program != nullptr) {
      ResultWriter::append_json(evaluator_.result(row), out_ += result_key_);
    } else if (out_.back() == ',') {
      out_.pop_back();
    }
    out_ += "}\n";
  }

  void handle(const RowFailure& failure) {
    const std::uint64_t line = job_.lines_done + evaluator_.rows().line_of(failure.row);
    const std::string place = place_in_file(job_.table.name(), line);
    if (job_.plan.null_on_error) {
      if (job_.summary.failed_rows != 0) return;
      job_.summary.first_failure =
          place + ": " +
          (failure.error ? one_line(failure.error->type + ": " + failure.error->message, 200) : failure.cell_fault);
    } else if (failure.error) {
      const std::string row = std::to_string(job_.summary.rows_read + failure.row + 1);
      throw ProgramError(
          failure.program->source(), *failure.error,
          message_line(place, "note", "in row " + row + ": " + one_line(evaluator_.describe_inputs(failure), 200)) +
              "  note: --on-error null goes on past such rows\n");
    } else {
      throw FileError(failure.cell_fault, line, job_.table.name());
    }
  }

  void tally() {
    RunSummary& summary = job_.summary;
    const Irregularities found = evaluator_.rows().irregularities();
    if (summary.irregularities.short_rows == 0) {
      summary.irregularities.first_short_line = job_.lines_done + found.first_short_line;
    }
    if (evaluator_.rows().size() != 0) {
      summary.irregularities.totals_line = found.totals_line != 0 ? job_.lines_done + found.totals_line : 0;
    }
    summary.irregularities.short_rows += found.short_rows;
    summary.irregularities.empty_rows += found.empty_rows;
    summary.irregularities.null_lines += found.null_lines;
    summary.rows_read += evaluator_.rows().size();
    summary.rows_written += evaluator_.kept().size();
    summary.failed_rows += evaluator_.failure_count();
    summary.engine_seconds += evaluator_.engine_seconds();
    if (evaluator_.tier()) summary.tier = evaluator_.tier();
    job_.lines_done += evaluator_.rows().line_count();
  }

  Job& job_;
  ChunkEvaluator evaluator_;
  ResultWriter writer_;
  StderrListener listener_;
  std::string result_key_;
  std::string chunk_;
  std::string out_;
};

}  // namespace

RunSummary run_table(Table& table, const RunPlan& plan, OutputFile& output) {
  Job job{.table = table,
          .plan = plan,
          .output = output,
          .progress = Progress(table.position(), !output.is_terminal()),
          .header = plan.format == TableFormat::Csv ? csv_header(table, plan) : "",
          .lines_done = table.header_lines()};
  std::vector<std::unique_ptr<Worker>> workers;
  std::vector<OrderedWorker*> pointers;
  pointers.reserve(plan.threads);
  for (unsigned count = 0; count < plan.threads; ++count) {
    pointers.push_back(workers.emplace_back(std::make_unique<Worker>(job)).get());
  }
  run_in_order(pointers, job.stopped);
  output.write(job.header);
  return job.summary;
}

}  // namespace treejit::cli
