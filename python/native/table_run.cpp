#include "python/native/table_run.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <ctime>
#include <iterator>

namespace treejit::python {
namespace {

constexpr std::int64_t kRowsOfShortCall = 1 << 16;
constexpr double kShortestTimeout = 1e-9;

double now_seconds() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

/// Runs the batches of a table, each without the GIL.
class BatchRunner {
 public:
  BatchRunner(Compiled& compiled, Table& table, const CallOptions& options)
      : compiled_(compiled),
        table_(table),
        options_(options),
        deadline_(options.run.timeout_seconds > 0 ? now_seconds() + options.run.timeout_seconds : 0) {}

  /// The rows of the batches that have run.
  [[nodiscard]] std::int64_t rows() const { return rows_; }

  /// The next batch that has rows, or null.
  const ArrowArray* next() {
    while (const ArrowArray* const batch = table_.next()) {
      if (rows_ > 0 && PyErr_CheckSignals() != 0) throw nb::python_error();
      if (batch->length > 0) return batch;
    }
    return nullptr;
  }

  template <class Work>
  Report run(const ArrowArray& batch, const Work& work) {
    const bool is_short = compiled_.is_vector && batch.length <= kRowsOfShortCall;
    const EngineCall::Manner manner{is_short ? EngineCall::Length::Short : compiled_.length, options_.cancel, rows_};
    Report report = EngineCall::run(manner, [&](const std::atomic<bool>* cancel) {
      RunOptions options = options_.run;
      options.cancel = cancel;
      if (deadline_ > 0) options.timeout_seconds = std::max(deadline_ - now_seconds(), kShortestTimeout);
      return work(options);
    });
    compiled_.is_vector = report.tier == Tier::Vector;
    for (Diagnostic& error : report.errors) {
      if (error.row) *error.row += rows_;
    }
    rows_ += batch.length;
    return report;
  }

 private:
  Compiled& compiled_;
  Table& table_;
  const CallOptions& options_;
  double deadline_;
  std::int64_t rows_ = 0;
};

/// `work(batch, options, chunk)` sets the batch's chunk and gives its report.
template <class Work>
Chunks collect_chunks(const Schema& type, BatchRunner runner, const Work& work) {
  Chunks column{type};
  while (const ArrowArray* const batch = runner.next()) {
    std::shared_ptr<const Chunk> chunk;
    Report report = runner.run(*batch, [&](const RunOptions& options) { return work(*batch, options, chunk); });
    std::move(report.errors.begin(), report.errors.end(), std::back_inserter(column.errors));
    column.chunks.push_back(std::move(chunk));
    column.tier = report.tier;
  }
  column.rows = runner.rows();
  return column;
}

/// The bytes of a cell, for the types whose memory an array of results could share; otherwise zero.
std::int64_t number_width(std::string_view type) {
  if (!type.starts_with("float") && !type.starts_with("int") && !type.starts_with("uint")) return 0;
  if (type.ends_with('?')) type.remove_suffix(1);
  return type.ends_with("64") ? 8 : type.ends_with("32") ? 4 : type.ends_with("16") ? 2 : 1;
}

void check_no_overlap(const Compiled& compiled, const ArrowArray& batch, const Memory& out) {
  const std::vector<Field>& fields = compiled.program.schema().fields();
  if (batch.n_children != std::ssize(fields) || batch.children == nullptr) return;  // The engine refuses it.
  const auto out_begin = reinterpret_cast<std::intptr_t>(out.data());
  for (const auto& [index, width] : compiled.number_columns) {
    const ArrowArray* const column = batch.children[index];
    if (column == nullptr || column->n_buffers != 2 || column->buffers == nullptr) continue;
    const auto begin = reinterpret_cast<std::intptr_t>(column->buffers[1]) + (batch.offset + column->offset) * width;
    if (begin < out_begin + out.count() * out.width() && out_begin < begin + batch.length * width) {
      throw nb::value_error(("out shares memory with column '" + fields[index].name + "'").c_str());
    }
  }
}

[[noreturn]] void fail_length(std::int64_t room, const std::string& rows) {
  throw nb::value_error(("out has " + std::to_string(room) + " elements, and the table has " + rows + " rows").c_str());
}

/// By byte: its bits, a byte each.
constexpr auto kSpreadBytes = [] {
  std::array<std::uint64_t, 256> words{};
  for (std::uint64_t byte = 0; byte < words.size(); ++byte) {
    for (unsigned bit = 0; bit < 8; ++bit) words[byte] |= (byte >> bit & 1) << (8 * bit);
  }
  return words;
}();

/// Turns the bitmap at the start of `cells` into a byte a bit. Going backwards, no bit is overwritten before it is
/// read.
void spread_bits(std::uint8_t* cells, std::int64_t rows) {
  std::int64_t row = rows;
  while (row % 8 != 0) {
    --row;
    cells[row] = cells[row / 8] >> (row % 8) & 1;
  }
#pragma GCC unroll 4
  for (std::int64_t byte = row / 8 - 1; byte >= 0; --byte) std::memcpy(cells + 8 * byte, &kSpreadBytes[cells[byte]], 8);
}

}  // namespace

Compiled::Compiled(Program compiled, EngineCall::Length usual_length)
    : program(std::move(compiled)),
      length(usual_length),
      gives_bools(program.result_schema().fields()[0].type.starts_with("bool")) {
  for (const std::size_t index : program.used_columns()) {
    const std::int64_t width = number_width(program.schema().fields()[index].type);
    if (width != 0) number_columns.emplace_back(index, width);
  }
}

Chunks evaluate_table(Compiled& compiled, Table& table, const CallOptions& options) {
  return collect_chunks(compiled.program.result_schema(), {compiled, table, options},
                        [&](const ArrowArray& batch, const RunOptions& run, std::shared_ptr<const Chunk>& chunk) {
                          Results results = compiled.program.evaluate(batch, run);
                          chunk = std::make_shared<const Chunk>(std::move(results.columns[0]));
                          return std::move(results.report);
                        });
}

Chunks filter_table(Compiled& compiled, Table& table, const CallOptions& options) {
  static const Schema mask_type(std::vector<Field>{{"result", "bool"}});
  return collect_chunks(mask_type, {compiled, table, options},
                        [&](const ArrowArray& batch, const RunOptions& run, std::shared_ptr<const Chunk>& chunk) {
                          const auto mask = std::make_shared<Chunk>(batch.length);
                          chunk = mask;
                          return compiled.program.filter(batch, mask->bits(), run);
                        });
}

void evaluate_table_into(Compiled& compiled, Table& table, const CallOptions& options, const Memory& out) {
  BatchRunner runner(compiled, table, options);
  while (const ArrowArray* const batch = runner.next()) {
    const std::int64_t end = runner.rows() + batch->length;
    if (end > out.count()) fail_length(out.count(), "at least " + std::to_string(end));
    check_no_overlap(compiled, *batch, out);
    const Buffer buffer{.values = out.data() + runner.rows() * out.width()};
    runner.run(*batch, [&](const RunOptions& run) {
      Report report = compiled.program.evaluate_into(*batch, {&buffer, 1}, run);
      if (compiled.gives_bools) spread_bits(static_cast<std::uint8_t*>(buffer.values), batch->length);
      return report;
    });
  }
  if (runner.rows() != out.count()) fail_length(out.count(), std::to_string(runner.rows()));
}

}  // namespace treejit::python
