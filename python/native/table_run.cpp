#include "python/native/table_run.hpp"

#include <algorithm>
#include <ctime>

namespace treejit::python {
namespace {

constexpr std::int64_t kRowsOfShortCall = 1 << 16;
constexpr double kShortestTimeout = 1e-9;

double now_seconds() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

/// Calls `work(batch, options, chunk)` without the GIL, which gives the batch's report and may set its chunk.
template <class Check, class Work>
void run_batches(Compiled& compiled, Table& table, RunOptions options, Chunks& column, const Check& check,
                 const Work& work) {
  const double deadline = options.timeout_seconds > 0 ? now_seconds() + options.timeout_seconds : 0;
  while (const ArrowArray* const batch = table.next()) {
    if (column.rows > 0 && PyErr_CheckSignals() != 0) throw nb::python_error();
    if (batch->length == 0) continue;
    check(*batch);
    const bool is_short = compiled.is_vector && batch->length <= kRowsOfShortCall;
    std::shared_ptr<const Chunk> chunk;
    Report report = EngineCall::run(is_short ? EngineCall::Length::Short : compiled.length, column.rows,
                                    [&](const std::atomic<bool>* cancel) {
                                      options.cancel = cancel;
                                      if (deadline > 0) {
                                        options.timeout_seconds = std::max(deadline - now_seconds(), kShortestTimeout);
                                      }
                                      return work(*batch, options, chunk);
                                    });
    compiled.is_vector = report.tier == Tier::Vector;
    for (Diagnostic& error : report.errors) {
      if (error.row) *error.row += column.rows;
      column.errors.push_back(std::move(error));
    }
    if (chunk != nullptr) column.chunks.push_back(std::move(chunk));
    column.tier = report.tier;
    column.rows += batch->length;
  }
}

void check_nothing(const ArrowArray& /*batch*/) {}

/// The bytes of a cell, for the types whose memory an array of results could share; otherwise zero.
std::int64_t number_width(std::string_view type) {
  if (!type.starts_with("float") && !type.starts_with("int") && !type.starts_with("uint")) return 0;
  if (type.ends_with('?')) type.remove_suffix(1);
  return type.ends_with("64") ? 8 : type.ends_with("32") ? 4 : type.ends_with("16") ? 2 : 1;
}

void check_no_overlap(const Program& program, const ArrowArray& batch, const Memory& out) {
  const std::vector<Field>& fields = program.schema().fields();
  if (batch.n_children != std::ssize(fields) || batch.children == nullptr) return;  // The engine refuses it.
  const auto out_begin = reinterpret_cast<std::intptr_t>(out.data());
  for (const std::size_t index : program.used_columns()) {
    const ArrowArray* const column = batch.children[index];
    const std::int64_t width = number_width(fields[index].type);
    if (width == 0 || column == nullptr || column->n_buffers != 2 || column->buffers == nullptr) continue;
    const auto begin = reinterpret_cast<std::intptr_t>(column->buffers[1]) + (batch.offset + column->offset) * width;
    if (begin < out_begin + out.bytes() && out_begin < begin + batch.length * width) {
      throw nb::value_error(("out shares memory with column '" + fields[index].name + "'").c_str());
    }
  }
}

[[noreturn]] void fail_length(std::int64_t room, const std::string& rows) {
  throw nb::value_error(("out has " + std::to_string(room) + " elements, and the table has " + rows + " rows").c_str());
}

/// Turns the bitmap at the start of `cells` into a byte a bit. Going backwards, no bit is overwritten before it is
/// read.
void spread_bits(std::uint8_t* cells, std::int64_t rows) {
  std::int64_t row = rows;
  while (row % 8 != 0) {
    --row;
    cells[row] = cells[row / 8] >> (row % 8) & 1;
  }
  for (; row > 0; row -= 8) {
    const std::uint64_t one_bit_a_byte = cells[row / 8 - 1] * 0x0101010101010101ULL & 0x8040201008040201ULL;
    const std::uint64_t bytes = (one_bit_a_byte + 0x7F7F7F7F7F7F7F7FULL) >> 7 & 0x0101010101010101ULL;
    std::copy_n(reinterpret_cast<const std::uint8_t*>(&bytes), sizeof bytes, cells + row - 8);
  }
}

}  // namespace

Chunks evaluate_table(Compiled& compiled, Table& table, const RunOptions& options) {
  Chunks column{compiled.program.result_schema()};
  run_batches(compiled, table, options, column, check_nothing,
              [&](const ArrowArray& batch, const RunOptions& run, std::shared_ptr<const Chunk>& chunk) {
                Results results = compiled.program.evaluate(batch, run);
                chunk = std::make_shared<const Chunk>(std::move(results.columns[0]));
                return std::move(results.report);
              });
  return column;
}

Chunks filter_table(Compiled& compiled, Table& table, const RunOptions& options) {
  static const Schema mask_type(std::vector<Field>{{"result", "bool"}});
  Chunks column{mask_type};
  run_batches(compiled, table, options, column, check_nothing,
              [&](const ArrowArray& batch, const RunOptions& run, std::shared_ptr<const Chunk>& chunk) {
                const auto mask = std::make_shared<Chunk>(batch.length);
                chunk = mask;
                return compiled.program.filter(batch, mask->bits(), run);
              });
  return column;
}

void evaluate_table_into(Compiled& compiled, Table& table, const RunOptions& options, const Memory& out) {
  Chunks column{compiled.program.result_schema()};
  const bool is_bool = column.type.fields()[0].type.starts_with("bool");
  const std::int64_t room = out.bytes() / out.width();
  const auto check = [&](const ArrowArray& batch) {
    if (batch.length > room - column.rows) fail_length(room, "at least " + std::to_string(column.rows + batch.length));
    check_no_overlap(compiled.program, batch, out);
  };
  run_batches(compiled, table, options, column, check,
              [&](const ArrowArray& batch, const RunOptions& run, std::shared_ptr<const Chunk>& /*chunk*/) {
                const Buffer buffer{.values = out.data() + column.rows * out.width()};
                Report report = compiled.program.evaluate_into(batch, {&buffer, 1}, run);
                if (is_bool) spread_bits(static_cast<std::uint8_t*>(buffer.values), batch.length);
                return report;
              });
  if (column.rows != room) fail_length(room, std::to_string(column.rows));
}

}  // namespace treejit::python
