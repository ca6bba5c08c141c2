// The methods of `Program` that take a batch, and the columns that they give.

#include <array>

#include "engine/batch_call.hpp"
#include "engine/errors.hpp"
#include "runtime/arrow/cell.hpp"
#include "runtime/batch/result_column.hpp"

namespace treejit {
namespace {

namespace arrow = runtime::arrow;
using detail::Access;
using detail::BatchCall;
using detail::ProgramState;
using runtime::batch::Destination;
using runtime::batch::ResultColumn;

[[noreturn]] void throw_not_for_buffers(const arrow::DataType& type) {
  detail::throw_usage_error("a buffer cannot take " + type.name + ", whose type is " + arrow::type_text(type) +
                            "; name a number or bool result type, or evaluate into a new column");
}

inline Destination destination_of(const Buffer& buffer, const arrow::DataType& type, const RunOptions& options,
                                  std::int64_t rows) {
  if (arrow::is_string(type.id)) {
    throw_not_for_buffers(type);
  }
  if (rows > 0 && buffer.values == nullptr) detail::throw_usage_error("a buffer has no memory for its values");
  if (rows > 0 && buffer.validity == nullptr && options.on_error != OnError::Fail) {
    detail::throw_usage_error("a buffer needs a validity bitmap, unless errors fail the batch");
  }
  return {.id = type.id, .values = buffer.values, .validity = buffer.validity};
}

/// Gives false if the call must take the long way.
bool ran_in_place(const ProgramState& program, const Batch& batch, std::span<const Destination> destinations,
                  const RunOptions& options) {
  if (program.units.size() != 1 || batch.schema != nullptr || batch.selection || options.timeout_seconds != 0 ||
      (options.cancel != nullptr && options.cancel->load(std::memory_order_relaxed))) {
    return false;
  }
  return program.units[0]->tiers().ran_in_place(*batch.array, destinations);
}

bool ran_in_place(const ProgramState& program, const Batch& batch, std::span<const Buffer> buffers,
                  const RunOptions& options) {
  std::array<Destination, 4> destinations;
  if (buffers.size() > destinations.size()) return false;
  for (std::size_t output = 0; output < buffers.size(); ++output) {
    destinations[output] = destination_of(buffers[output], program.result_type(output), options, batch.array->length);
  }
  return ran_in_place(program, batch, std::span<const Destination>(destinations.data(), buffers.size()), options);
}

Report run_filter(const ProgramState& program, BatchCall& call, std::uint8_t* bitmap) {
  if (program.request.sources.size() != 1) detail::throw_usage_error("a filter is a program with one output");
  const Destination destination{.id = arrow::TypeId::Bool, .filter = true, .values = bitmap};
  call.run(*program.units[0], {&destination, 1});
  return call.finish();
}

}  // namespace

Results Program::evaluate(const Batch& batch, const RunOptions& options) const {
  return detail::with_public_errors([&] {
    BatchCall call(*state_, batch, options);
    const std::span<Destination> destinations = call.scratch().make<Destination>(state_->request.sources.size());
    std::vector<ResultColumn> columns;
    columns.reserve(destinations.size());
    for (const auto& unit : state_->units) {
      for (const ir::Type kinds : unit->outputs()) {
        const std::size_t output = columns.size();
        const bool may_be_null = options.on_error != OnError::Fail || kinds.may_be(ir::kNull | ir::kUndefined);
        destinations[output] =
            columns.emplace_back(state_->result_type(output), call.rows(), may_be_null).destination();
      }
    }
    std::vector<BatchCall::Runs> runs;
    for (const auto& unit : state_->units) runs.push_back(call.run(*unit, destinations));
    Results results{.report = call.finish()};
    results.columns.reserve(columns.size());
    for (std::size_t output = 0; output < columns.size(); ++output) {
      Column& column = results.columns.emplace_back(Access::make<Column>(state_->result_schema, output));
      const std::size_t unit = runs.size() == 1 ? 0 : output;
      std::move(columns[output]).finish(runs[unit], output - unit, Access::array(column));
    }
    return results;
  });
}

Report Program::evaluate_into(const Batch& batch, std::span<const Buffer> buffers, const RunOptions& options) const {
  if (buffers.size() != state_->request.sources.size()) detail::throw_usage_error("each output needs one buffer");
  if (ran_in_place(*state_, batch, buffers, options)) return {Tier::Vector, {}, batch.array->length};
  return detail::with_public_errors([&] {
    BatchCall call(*state_, batch, options);
    const std::span<Destination> destinations = call.scratch().make<Destination>(buffers.size());
    for (std::size_t output = 0; output < buffers.size(); ++output) {
      destinations[output] = destination_of(buffers[output], state_->result_type(output), options, call.rows());
    }
    for (const auto& unit : state_->units) call.run(*unit, destinations);
    return call.finish();
  });
}

Report Program::filter(const Batch& batch, std::uint8_t* bitmap, const RunOptions& options) const {
  const Destination destination{.id = arrow::TypeId::Bool, .filter = true, .values = bitmap};
  if (bitmap != nullptr && state_->request.sources.size() == 1 &&
      ran_in_place(*state_, batch, {&destination, 1}, options)) {
    return {Tier::Vector, {}, arrow::count_bits(bitmap, 0, batch.array->length)};
  }
  return detail::with_public_errors([&] {
    BatchCall call(*state_, batch, options);
    if (call.rows() > 0 && bitmap == nullptr) detail::throw_usage_error("a filter needs memory for its bitmap");
    Report report = run_filter(*state_, call, bitmap);
    report.rows = arrow::count_bits(bitmap, 0, report.rows);
    return report;
  });
}

Report Program::select(const Batch& batch, std::uint32_t* rows, const RunOptions& options) const {
  return detail::with_public_errors([&] {
    BatchCall call(*state_, batch, options);
    if (call.rows() > 0 && rows == nullptr) detail::throw_usage_error("a filter needs memory for its rows");
    if (batch.array->length > UINT32_MAX) detail::throw_usage_error("a selection cannot index 2^32 rows or more");
    auto* const bitmap = call.scratch().allocate<std::uint8_t>(arrow::bitmap_bytes(call.rows()));
    Report report = run_filter(*state_, call, bitmap);
    const std::uint32_t* const selection = batch.selection ? batch.selection->data() : nullptr;
    std::uint32_t* next = rows;
    arrow::for_each_set_bit(bitmap, report.rows, [&](std::int64_t position) {
      *next++ = selection != nullptr ? selection[position] : static_cast<std::uint32_t>(position);
    });
    report.rows = next - rows;
    return report;
  });
}

Column::Column(Column&& other) noexcept
    : results_(std::move(other.results_)), output_(other.output_), array_(std::exchange(other.array_, {})) {}

Column& Column::operator=(Column&& other) noexcept {
  std::swap(results_, other.results_);
  std::swap(output_, other.output_);
  std::swap(array_, other.array_);
  return *this;
}

Column::~Column() {
  if (array_.release != nullptr) array_.release(&array_);
}

Value Column::operator[](std::int64_t row) const {
  if (row < 0 || row >= array_.length) detail::throw_usage_error("the column has no row " + std::to_string(row));
  const arrow::DataType& type = Access::state(results_).type.children[output_];
  runtime::Value cell;
  if (arrow::read_scalar(type, array_, row, cell) == arrow::CellFault::Inexact) {
    // It was written from a double, so it converts back exactly.
    return Value::of_number(type.id == arrow::TypeId::Int64
                                ? static_cast<double>(arrow::buffer<std::int64_t>(array_, 1)[row])
                                : static_cast<double>(arrow::buffer<std::uint64_t>(array_, 1)[row]));
  }
  if (cell.is(ir::kNumber)) return Value::of_number(cell.as_number());
  if (cell.is(ir::kBool)) return Value::of_bool(cell.as_bool());
  if (!cell.is(ir::kString)) return Value::of_null();
  return type.json ? Value::of_json(cell.as_string()) : Value::of_string(cell.as_string());
}

void Column::export_to(ArrowArray& array, ArrowSchema& schema) && {
  if (array_.release == nullptr) detail::throw_usage_error("the column has been handed over already");
  arrow::export_type(Access::state(results_).type.children[output_], schema);
  array = std::exchange(array_, {});
}

}  // namespace treejit
