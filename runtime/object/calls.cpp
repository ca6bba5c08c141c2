// The functions that an object file's host ends up in.

#include <algorithm>
#include <cstring>
#include <new>

#include "runtime/batch/result_column.hpp"
#include "runtime/batch/scratch.hpp"
#include "runtime/json.hpp"
#include "runtime/native/symbols.hpp"
#include "runtime/object/loaded.hpp"
#include "runtime/object/values.hpp"

namespace treejit::runtime::object {
namespace {

static_assert(kAbiVersion == 1, "add this version's entry points, and keep the older ones");

/// What a call leaves for its caller to read. It is written as the call ends, so a host function may run programs too.
struct LastCall {
  std::string text;
  ir::Diagnostic diagnostic;
  treejit_rt_error error{};
};

thread_local LastCall last_call;
thread_local treejit_rt_controls thread_controls{};

int report(ir::Diagnostic diagnostic, std::int64_t row, const treejit_rt_error** error) noexcept {
  if (error == nullptr) return TREEJIT_RT_ERROR;
  const ir::Diagnostic& kept = last_call.diagnostic = std::move(diagnostic);
  const ir::Location& place = kept.location;
  last_call.error = {kept.type.c_str(),
                     kept.message.c_str(),
                     kept.details.c_str(),
                     kept.calls.c_str(),
                     place.pointer ? place.pointer->c_str() : nullptr,
                     place.span.line,
                     place.span.column,
                     row};
  *error = &last_call.error;
  return TREEJIT_RT_ERROR;
}

template <class Work>
int without_exceptions(const treejit_rt_error** error, const Work& work) noexcept {
  static constexpr treejit_rt_error kOutOfMemory{"LimitError", "out of memory", "", "", nullptr, 0, 0, -1};
  try {
    try {
      return work();
    } catch (const ir::Failure& failure) {
      return report(failure.diagnostic(), -1, error);
    } catch (const std::logic_error& fault) {
      return report({"InternalError", fault.what()}, -1, error);
    }
  } catch (...) {
    if (error != nullptr) *error = &kOutOfMemory;
    return TREEJIT_RT_ERROR;
  }
}

void write_line(void* controls, std::string_view line) {
  const auto& chosen = *static_cast<const treejit_rt_controls*>(controls);
  chosen.write(chosen.user, line.data(), line.size());
}

batch::Controls controls_of(treejit_rt_controls& chosen) {
  batch::Controls controls{.deadline = deadline_after(chosen.timeout_seconds)};
  controls.cancelled = reinterpret_cast<const std::atomic<bool>*>(const_cast<const bool*>(chosen.cancel));
  if (chosen.write != nullptr) controls.sink = {write_line, &chosen};
  return controls;
}

bool comes_as_json(const batch::InputColumn& input) { return !arrow::value_type(*input.type).within(ir::kScalar); }

/// Gives the inputs with their JSON parsed; none if there is no JSON.
std::vector<Value> parse_inputs(Evaluation& evaluation, const batch::Code& code, const Value* given) {
  std::vector<Value> parsed;
  const std::vector<ir::Input>& inputs = code.executable->module().inputs;
  for (std::size_t index = 0; index < inputs.size(); ++index) {
    if (code.inputs[index].shape.storage != Storage::Boxed || !comes_as_json(code.inputs[index])) continue;
    if (parsed.empty()) parsed.assign(given, given + inputs.size());
    if (given[index].is(ir::kString)) parsed[index] = value_from_json(evaluation, given[index].as_string());
    if (!parsed[index].is(inputs[index].type.kinds)) {
      arrow::throw_schema_error("column '" + inputs[index].name + "' cannot hold a value of the kind " +
                                std::string(ir::kind_name(parsed[index].kind())));
    }
  }
  return parsed;
}

int deliver(Evaluation& evaluation, const Value& value, ResultForm form, void* result) {
  if (form == ResultForm::Value) {
    std::string json;
    treejit_rt_value exported = export_value(evaluation, value, json);
    exported.text = last_call.text.assign(exported.text, exported.length).c_str();
    *static_cast<treejit_rt_value*>(result) = exported;
  } else if (value.is(ir::kNull)) {
    return TREEJIT_RT_NULL;
  } else if (form == ResultForm::Double) {
    *static_cast<double*>(result) = value.as_number();
  } else {
    *static_cast<bool*>(result) = value.as_bool();
  }
  return TREEJIT_RT_OK;
}

int run_row(const treejit_rt_program& program, const Value* inputs, void* result, const treejit_rt_error** error) {
  const batch::Code& code = Loaded::of(program).code();
  treejit_rt_controls controls = thread_controls;
  Evaluation evaluation(code.executable, controls_of(controls).added_to(code.settings));
  int status = TREEJIT_RT_ERROR;
  const auto run = [&] {
    const std::vector<Value> parsed = parse_inputs(evaluation, code, inputs);
    evaluation.inputs = parsed.empty() ? inputs : parsed.data();
    Value value;
    if (code.executable->run(evaluation, &value)) status = deliver(evaluation, value, program.result_form, result);
  };
  return guarded(evaluation, run) && status != TREEJIT_RT_ERROR ? status
                                                                : report(evaluation.take_diagnostic(), -1, error);
}

std::span<const arrow::ColumnView> view_columns(const treejit_rt_program& program, const batch::Code& code,
                                                const ArrowArray& rows, const ArrowSchema* schema,
                                                batch::Scratch& scratch) {
  if (schema != nullptr) {
    arrow::check_batch_schema(*schema, program.schema_columns);
    for (const batch::InputColumn& input : code.inputs) arrow::check_column_schema(*schema, input.column, *input.type);
  }
  arrow::check_batch(rows, program.schema_columns);
  const std::span<arrow::ColumnView> columns = scratch.make<arrow::ColumnView>(code.inputs.size());
  for (std::size_t index = 0; index < columns.size(); ++index) {
    columns[index] = arrow::view_column(rows, code.inputs[index].column, *code.inputs[index].type);
  }
  return columns;
}

}  // namespace

int treejit_rt_row_v1(const treejit_rt_program* program, const Value* inputs, void* result,
                      const treejit_rt_error** error) noexcept {
  return without_exceptions(error, [&] { return run_row(*program, inputs, result, error); });
}

int treejit_rt_batch_v1(const treejit_rt_program* program, const ArrowArray* rows, const ArrowSchema* schema,
                        int on_error, ArrowArray* result, ArrowSchema* result_schema,
                        const treejit_rt_error** error) noexcept {
  return without_exceptions(error, [&]() -> int {
    if (rows == nullptr || result == nullptr ||
        (on_error != TREEJIT_RT_FAIL_BATCH && on_error != TREEJIT_RT_GIVE_NULL)) {
      throw ir::Failure("UsageError", "a batch call needs rows, a result, and a known way to treat errors");
    }
    const Loaded& loaded = Loaded::of(*program);
    const batch::Code& code = loaded.code();
    const bool fails = on_error == TREEJIT_RT_FAIL_BATCH;
    treejit_rt_controls controls = thread_controls;
    batch::Scratch scratch;
    batch::Task task{.batch = rows,
                     .columns = view_columns(*program, code, *rows, schema, scratch),
                     .on_error = fails ? batch::OnError::Fail : batch::OnError::Null,
                     .controls = controls_of(controls)};
    batch::ResultColumn column(loaded.result_type(), rows->length,
                               !fails || code.outputs[0].may_be(ir::kNull | ir::kUndefined));
    batch::Allowance allowance(code.settings.limits, rows->length);
    task.allowance = &allowance;
    task.destinations = {&column.destination(), 1};
    batch::Run run{0, rows->length};
    batch::run_rows(code, task, run);
    if (fails && !run.errors.empty()) return report(std::move(run.errors[0].diagnostic), run.errors[0].position, error);
    std::move(column).finish({&run, 1}, 0, *result);
    if (result_schema != nullptr) arrow::export_type(loaded.result_type(), *result_schema);
    return TREEJIT_RT_OK;
  });
}

}  // namespace treejit::runtime::object

void treejit_rt_set_controls(const treejit_rt_controls* controls) {
  treejit_rt_controls& kept = treejit::runtime::object::thread_controls = {};
  if (controls != nullptr) std::memcpy(&kept, controls, std::min(controls->size, sizeof kept));
}
