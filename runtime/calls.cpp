#include "runtime/calls.hpp"

#include <alloca.h>

#include <algorithm>
#include <memory>

#include "runtime/interpreter/interpreter.hpp"

namespace treejit::runtime {
namespace {

bool call_library_closure(Evaluation& evaluation, Closure& closure, std::span<Value> arguments,
                          Value* result) noexcept {
  const bool succeeded = enter_call(evaluation, 0) && guarded(evaluation, [&] {
                           new (result) Value(closure.code(evaluation, closure.captures(), arguments));
                         });
  leave_call(evaluation);
  if (!succeeded && closure.traced) evaluation.trace_failure(closure.label);
  return succeeded;
}

bool gather_rest(Evaluation& evaluation, std::span<Value> rest, Value* parameter) noexcept {
  return guarded(evaluation, [&] {
    Value array = make_array(evaluation, rest.size());
    for (Value& argument : rest) array.as<Array>().push(std::move(argument));
    new (parameter) Value(std::move(array));
  });
}

/// Moves out of the arguments that it uses. Lets go of `owner` before the call, lest the closure pin a stream's head.
[[gnu::always_inline]] inline bool call_function_value(Evaluation& evaluation, Closure& closure, Value* owner,
                                                       std::span<Value> arguments, Value* result) noexcept {
  if (closure.routine == nullptr) {
    const Value alive = share(closure);
    return call_library_closure(evaluation, closure, arguments, result);
  }
  const Routine& routine = *closure.routine;
  const std::size_t bytes = routine.parameter_count * sizeof(Value);
  if (!stack_has_room(evaluation, bytes)) {
    evaluation.fail_call_depth();
    return false;
  }
  auto* parameters = static_cast<Value*>(alloca(bytes));
  const std::size_t named = routine.parameter_count - routine.capture_count - (routine.has_rest ? 1 : 0);
  const std::size_t given = std::min(named, arguments.size());
  if (routine.has_rest &&
      !gather_rest(evaluation, arguments.subspan(given), parameters + routine.parameter_count - 1)) {
    return false;
  }
  Value* next = parameters;
  for (const Value& capture : closure.captures()) copy_into(next++, capture);
  for (std::size_t i = 0; i < given; ++i) move_into(next++, arguments[i]);
  for (std::size_t i = given; i < named; ++i) new (next++) Value();
  if (owner != nullptr) *owner = Value();
  return call_routine(evaluation, routine, parameters, result);
}

}  // namespace

bool call_closure(Evaluation& evaluation, Value function, Value* arguments, std::size_t count, Value* result) noexcept {
  const bool succeeded = call_function_value(evaluation, function.as<Closure>(), &function, {arguments, count}, result);
  std::destroy_n(arguments, count);
  return succeeded;
}

bool apply_closure(Evaluation& evaluation, Value function, Value array, Value* result) noexcept {
  const bool prepared = guarded(evaluation, [&] {
    if (array.references() == 1) return evaluation.charge(array.as<Array>().size());
    array = make_array_of(evaluation, array.as<Array>().items());
  });
  return prepared &&
         call_function_value(evaluation, function.as<Closure>(), &function, array.as<Array>().items(), result);
}

bool call_library(Evaluation& evaluation, LibraryCode code, Value* arguments, std::size_t count,
                  Value* result) noexcept {
  const bool succeeded = guarded(evaluation, [&] { new (result) Value(code(evaluation, {arguments, count})); });
  std::destroy_n(arguments, count);
  return succeeded;
}

Value call(Evaluation& evaluation, const Value& function, std::span<Value> arguments) {
  Value result;
  if (!call_function_value(evaluation, function.as<Closure>(), nullptr, arguments, &result)) throw Raised{};
  return result;
}

bool try_call(Evaluation& evaluation, const Value& function, std::span<Value> arguments, Value& outcome) {
  Value result;
  const bool succeeded = call_function_value(evaluation, function.as<Closure>(), nullptr, arguments, &result);
  if (!succeeded && !evaluation.catch_error(result)) throw Raised{};
  outcome = std::move(result);
  return succeeded;
}

}  // namespace treejit::runtime
