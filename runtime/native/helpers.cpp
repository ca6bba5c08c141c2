#include "runtime/native/helpers.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "runtime/calls.hpp"
#include "runtime/executable.hpp"
#include "runtime/heap_ops.hpp"
#include "runtime/interpreter/interpreter.hpp"
#include "runtime/math.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

/// Lends a value that generated code holds in registers, without touching its count.
union Borrowed {
  Borrowed(std::uint64_t head, std::uint64_t payload) : value(Value::adopt(head, payload)) {}
  ~Borrowed() {}  // NOLINT(modernize-use-equals-default)
  Value value;
};

/// For work that cannot fail, and is bounded by memory. The next step notices if the fuel has run out.
void owe(Evaluation& evaluation, std::uint64_t steps) { evaluation.fuel -= static_cast<std::int64_t>(steps); }

template <class Compute>
bool produce(Evaluation& evaluation, Value* operands, std::uint32_t count, Value* result, Compute compute) noexcept {
  const bool succeeded = guarded(evaluation, [&] { new (result) Value(compute()); });
  std::destroy_n(operands, count);
  return succeeded;
}

void set_entry(Evaluation& evaluation, const Value& object, Value* key_and_value) {
  set_counted_entry(evaluation, object.as<Object>(), std::move(key_and_value[0]), std::move(key_and_value[1]));
}

bool call_host_at(Evaluation& evaluation, std::uint32_t index, bool or_null, Value* operands, std::uint32_t count,
                  Value* result) noexcept {
  return call_host(evaluation, evaluation.executable->module().host_functions[index], evaluation.host_functions[index],
                   or_null, operands, count, result);
}

template <ir::Op Operation, class Test>
std::int32_t test_strings(Evaluation& evaluation, std::string_view a, std::string_view b) noexcept {
  bool answer = false;
  const auto test = [&] {
    evaluation.charge(string_test_steps(Operation, a, b));
    answer = Test::apply(a, b);
  };
  return guarded(evaluation, test) ? static_cast<std::int32_t>(answer) : -1;
}

template <class Length>
std::int64_t charged_length(Evaluation& evaluation, std::string_view text) noexcept {
  return spend(evaluation, text.size() / 16) ? static_cast<std::int64_t>(Length::apply(text)) : -1;
}

}  // namespace

#define TREEJIT_BOXED(name)                                                                                 \
  bool treejit_rt_##name(Evaluation* evaluation, [[maybe_unused]] std::uint32_t immediate, Value* operands, \
                         [[maybe_unused]] std::uint32_t count, Value* result) noexcept

TREEJIT_BOXED(concat) {
  return produce(*evaluation, operands, count, result,
                 [&] { return concat(*evaluation, std::move(operands[0]), operands[1]); });
}

TREEJIT_BOXED(array) {
  return produce(*evaluation, operands, count, result, [&] {
    Value array = make_array(*evaluation, count);
    for (Value& element : std::span(operands, count)) array.as<Array>().push(std::move(element));
    return array;
  });
}

TREEJIT_BOXED(array_has) {
  return produce(*evaluation, operands, count, result,
                 [&] { return Value::boolean(array_holds(*evaluation, operands[0].as<Array>(), operands[1])); });
}

TREEJIT_BOXED(object) {
  return produce(*evaluation, operands, count, result, [&] {
    Value object = make_object(*evaluation, count / 2);
    for (std::uint32_t index = 0; index + 1 < count; index += 2) set_entry(*evaluation, object, operands + index);
    return object;
  });
}

TREEJIT_BOXED(object_set) {
  return produce(*evaluation, operands, count, result, [&] {
    set_entry(*evaluation, operands[0], operands + 1);
    return Value();
  });
}

TREEJIT_BOXED(cell) {
  return produce(*evaluation, operands, count, result, [&] { return make_cell(*evaluation, std::move(operands[0])); });
}

TREEJIT_BOXED(closure) {
  return produce(*evaluation, operands, count, result,
                 [&] { return make_closure(*evaluation, evaluation->executable->routine(immediate), operands); });
}

TREEJIT_BOXED(error) {
  return produce(*evaluation, operands, count, result, [&] {
    const ir::Module& module = evaluation->executable->module();
    Error error{std::move(operands[0]), std::move(operands[1]), std::move(operands[2])};
    error.place = {&module, module.sites[immediate].place};
    return make_error(*evaluation, std::move(error));
  });
}

TREEJIT_BOXED(observe) {
  return produce(*evaluation, operands, count, result, [&] {
    const Observer& observer = evaluation->settings.observer;
    if (observer.observe != nullptr) observer.observe(observer.user, *evaluation, immediate, operands[0]);
    return Value();
  });
}

TREEJIT_BOXED(call) { return call_closure(*evaluation, std::move(operands[0]), operands + 1, count - 1, result); }
TREEJIT_BOXED(apply) { return apply_closure(*evaluation, std::move(operands[0]), std::move(operands[1]), result); }
TREEJIT_BOXED(call_function) { return evaluation->executable->interpret(*evaluation, immediate, operands, result); }
TREEJIT_BOXED(call_host) { return call_host_at(*evaluation, immediate, false, operands, count, result); }
TREEJIT_BOXED(call_host_or_null) { return call_host_at(*evaluation, immediate, true, operands, count, result); }

TREEJIT_BOXED(call_library) {
  return call_library(*evaluation, evaluation->executable->library_code(immediate), operands, count, result);
}
#undef TREEJIT_BOXED

#define TREEJIT_STRING_HELPER(name, operation)                                                                 \
  std::int32_t treejit_rt_##name(Evaluation* evaluation, const char* a, std::uint64_t a_length, const char* b, \
                                 std::uint64_t b_length) noexcept {                                            \
    return test_strings<ir::Op::operation, op::operation>(*evaluation, {a, a_length}, {b, b_length});          \
  }
TREEJIT_STRING_HELPERS(TREEJIT_STRING_HELPER)
#undef TREEJIT_STRING_HELPER

std::int64_t treejit_rt_string_length(Evaluation* evaluation, const char* text, std::uint64_t length) noexcept {
  return charged_length<op::StringLength>(*evaluation, {text, length});
}

std::int64_t treejit_rt_string_length_utf16(Evaluation* evaluation, const char* text, std::uint64_t length) noexcept {
  return charged_length<op::StringLengthUtf16>(*evaluation, {text, length});
}

std::int32_t treejit_rt_same(Evaluation* evaluation, std::uint64_t head, std::uint64_t payload,
                             std::uint64_t other_head, std::uint64_t other_payload) noexcept {
  const Borrowed a(head, payload);
  const Borrowed b(other_head, other_payload);
  return spend(*evaluation, reading_steps(a.value)) ? static_cast<std::int32_t>(op::Same::apply(a.value, b.value)) : -1;
}

bool treejit_rt_member(Evaluation* evaluation, std::uint32_t set, std::uint64_t head, std::uint64_t payload) noexcept {
  const Borrowed wanted(head, payload);
  owe(*evaluation, reading_steps(wanted.value));
  return evaluation->executable->is_member(set, wanted.value);
}

const Value* treejit_rt_object_find(Evaluation* evaluation, Object* object, const char* key,
                                    std::uint64_t length) noexcept {
  owe(*evaluation, length / 16);
  return object->find({key, length});
}

bool treejit_rt_array_push(Evaluation* evaluation, Array* array, std::uint64_t head, std::uint64_t payload) noexcept {
  return guarded(*evaluation, [&] { array->push(Value::adopt(head, payload)); });
}

void treejit_rt_store(Cell* cell, std::uint64_t head, std::uint64_t payload) noexcept {
  cell->value = Value::adopt(head, payload);
}

void treejit_rt_release(Value* slot) noexcept { clear(*slot); }

bool treejit_rt_refuel(Evaluation* evaluation) noexcept { return evaluation->refuel(); }

void treejit_rt_fail_call_depth(Evaluation* evaluation) noexcept { evaluation->fail_call_depth(); }

bool treejit_rt_run_on_large_stack(Evaluation* evaluation, Value* results) noexcept {
  bool succeeded = false;
  const auto run = [&] { succeeded = evaluation->executable->run(*evaluation, results); };
  return guarded(*evaluation, [&] { evaluation->enter(run); }) && succeeded;
}

void treejit_rt_raise(Evaluation* evaluation, std::uint64_t head, std::uint64_t payload) noexcept {
  evaluation->fail(Value::adopt(head, payload));
}

void treejit_rt_unwind(Evaluation* evaluation, std::uint32_t site, std::uint32_t function, Value* slots,
                       std::uint32_t count) noexcept {
  evaluation->executable->unwind_out_of(*evaluation, site, function);
  std::destroy_n(slots, count);
}

void treejit_rt_repair_math(bool has_fma, std::uint32_t index, const double* first, const double* second,
                            double* results, std::uint32_t count) noexcept {
  const MathTable& table = math_table(has_fma ? MathFamily::Finz : MathFamily::Cinz);
  for (std::uint32_t lane = 0; lane < count; ++lane) {
    if (std::isfinite(results[lane])) continue;
    results[lane] =
        second != nullptr ? table.binary[index](first[lane], second[lane]) : table.unary[index](first[lane]);
  }
}

}  // namespace treejit::runtime
