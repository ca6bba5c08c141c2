#include "runtime/batch/row_runner.hpp"

#include <algorithm>

#include "runtime/arrow/nested.hpp"
#include "runtime/executable.hpp"

namespace treejit::runtime::batch {
namespace {

constexpr std::int64_t kRowsBetweenInterruptChecks = 256;

std::size_t text_bytes(const ir::Diagnostic& error) {
  const std::size_t pointer = error.location.pointer ? error.location.pointer->size() : 0;
  return error.type.size() + error.message.size() + error.details.size() + error.calls.size() + pointer;
}

}  // namespace

RowRunner::RowRunner(const Code& code, const Task& task, std::span<const arrow::ColumnView> columns,
                     std::span<const Writer> writers, Run& run, Scratch& scratch, std::size_t first_output)
    : code_(code),
      task_(task),
      writers_(writers),
      run_(run),
      scratch_(scratch),
      first_output_(first_output),
      evaluation_(code.executable, task.controls.added_to(code.settings)),
      sources_(scratch.make<Source>(columns.size())),
      inputs_(scratch.make<Value>(columns.size())),
      results_(scratch.make<Value>(writers.size())) {
  evaluation_.inputs = inputs_.data();
  for (std::size_t input = 0; input < columns.size(); ++input) {
    const arrow::ColumnView& view = columns[input];
    const bool is_plain = view.type->id == arrow::TypeId::Float64 && view.validity == nullptr;
    sources_[input] = {is_plain ? arrow::buffer<double>(*view.array, 1) + view.first : nullptr, &view,
                       code.inputs[input].shape.storage};
    has_boxed_input_ |= sources_[input].storage == Storage::Boxed;
  }
}

Value RowRunner::load(const Source& source, std::int64_t row) {
  const arrow::ColumnView& view = *source.view;
  const std::int64_t index = view.first + row;
  if (view.validity != nullptr && !arrow::get_bit(view.validity, index)) return Value::null();
  if (view.type->id == arrow::TypeId::Float64) return Value::number(arrow::buffer<double>(*view.array, 1)[index]);
  if (source.storage == Storage::Boxed) return arrow::read_value(evaluation_, *view.type, *view.array, index);
  Value value;
  const arrow::CellFault fault = arrow::read_scalar(*view.type, *view.array, index, value);
  if (fault != arrow::CellFault::None) arrow::throw_cell_fault(fault, view.type->name);
  return value;
}

inline bool RowRunner::load_row(std::int64_t row) noexcept {
  // No input holds memory between rows, so each is simply overwritten.
  Value* input = inputs_.data();
  for (const Source& source : sources_) {
    if (source.numbers != nullptr) [[likely]] {
      new (input) Value(Value::number(source.numbers[row]));
    } else if (!guarded(evaluation_, [&] { *input = load(source, row); })) {
      return false;
    }
    ++input;
  }
  return true;
}

inline bool RowRunner::put(std::size_t output, std::int64_t position, const Value& value) {
  return guarded(evaluation_, [&] { writers_[output].put(evaluation_, position, value, spare_); }) ||
         fail_output(output, position);
}

inline void RowRunner::end_row() noexcept {
  if (has_boxed_input_) std::fill(inputs_.begin(), inputs_.end(), Value());
  evaluation_.reset();
}

[[gnu::always_inline]] inline bool RowRunner::evaluate(std::int64_t position) {
  const std::int64_t row = task_.selection != nullptr ? task_.selection[position] : position;
  if (!load_row(row) || !code_.executable->run(evaluation_, results_.data())) [[unlikely]] {
    return fail_row(position);
  }
  bool go_on = true;
  for (std::size_t output = 0; output < results_.size(); ++output) {
    go_on = go_on && put(output, position, results_[output]);
    if (results_[output].is_counted()) results_[output] = Value();
  }
  end_row();
  return go_on;
}

bool RowRunner::run_all() {
  bool go_on = true;
  const std::int64_t rows = rows_between_checks(code_, kRowsBetweenInterruptChecks);
  evaluation_.enter([&] {
    for (std::int64_t position = run_.begin; go_on && position < run_.end;) {
      check_interrupts();
      const std::int64_t end = std::min(run_.end, position + rows);
      while (position < end && evaluate(position)) ++position;
      go_on = position == end;
    }
  });
  return go_on;
}

bool RowRunner::run_one(std::int64_t position) {
  bool go_on = true;
  evaluation_.enter([&] { go_on = evaluate(position); });
  return go_on;
}

bool RowRunner::write(std::size_t output, std::int64_t position, const Value& value) {
  const bool go_on = put(output, position, value);
  evaluation_.reset();
  return go_on;
}

bool RowRunner::fail_row(std::int64_t position) {
  std::fill(results_.begin(), results_.end(), Value());
  const bool is_single = writers_.size() == 1;
  const bool go_on = !is_single || fail_output(0, position);
  end_row();
  for (std::size_t output = 0; !is_single && output < writers_.size(); ++output) {
    if (!runner_for(output).run_one(position)) return false;
  }
  return go_on;
}

bool RowRunner::fail_output(std::size_t output, std::int64_t position) {
  check_interrupts();
  if (task_.on_error != OnError::Null) {
    run_.errors.push_back({position, first_output_ + output, evaluation_.take_diagnostic()});
  }
  // Taking nothing still fails the call if it was the allowance that failed the row.
  task_.allowance->take(task_.on_error == OnError::Collect ? text_bytes(run_.errors.back().diagnostic) : 0);
  if (task_.on_error == OnError::Fail) return false;
  writers_[output].put_null(position);
  return true;
}

RowRunner& RowRunner::runner_for(std::size_t output) {
  single_outputs_.resize(writers_.size());
  if (single_outputs_[output] == nullptr) {
    const Code& code = code_.single_outputs->alone(output);
    const std::span<arrow::ColumnView> columns = scratch_.make<arrow::ColumnView>(code.inputs.size());
    std::transform(code.inputs.begin(), code.inputs.end(), columns.begin(), [&](const InputColumn& input) {
      return arrow::view_column(*task_.batch, input.column, *input.type);
    });
    single_outputs_[output] =
        std::make_unique<RowRunner>(code, task_, columns, writers_.subspan(output, 1), run_, scratch_, output);
  }
  return *single_outputs_[output];
}

}  // namespace treejit::runtime::batch
