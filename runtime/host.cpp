#include "runtime/host.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>

#include "runtime/calls.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

template <std::size_t>
using Double = double;

template <std::size_t... Index>
double call_with_doubles(const HostBinding& binding, [[maybe_unused]] const double* arguments,
                         std::index_sequence<Index...> /*indices*/) {
  return reinterpret_cast<double (*)(void*, Double<Index>...)>(binding.typed)(binding.user, arguments[Index]...);
}

template <std::size_t... Count>
constexpr auto typed_callers(std::index_sequence<Count...> /*counts*/) {
  return std::array{+[](const HostBinding& binding, const double* arguments) {
    return call_with_doubles(binding, arguments, std::make_index_sequence<Count>());
  }...};
}

Value run_typed(const ir::HostFunction& declaration, const HostBinding& binding, std::span<const Value> arguments) {
  std::array<double, kMaxTypedArguments> numbers{};
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const Value& argument = arguments[i];
    numbers.at(i) = argument.is(ir::kBool) ? op::BoolToNumber::apply(argument.as_bool()) : argument.as_number();
  }
  const double result = call_typed(binding, std::span(numbers).first(arguments.size()));
  return declaration.result.may_be(ir::kNumber) ? Value::number(result) : Value::boolean(result != 0);
}

bool run_dynamic(Evaluation& evaluation, const ir::HostFunction& declaration, const HostBinding& binding,
                 std::span<Value> arguments, Value& result, std::string& message) {
  if (!binding.dynamic(binding.user, evaluation, arguments, result, message)) return false;
  if (has_type(result, declaration.result)) return true;
  message = "it gave " + std::string(ir::kind_name(result.kind())) + " but is declared to give " +
            ir::type_text(declaration.result);
  return false;
}

}  // namespace

bool can_be_typed(const ir::HostFunction& function) {
  return !function.variadic && function.parameters.size() <= kMaxTypedArguments &&
         ir::is_number_or_bool(function.result) &&
         std::all_of(function.parameters.begin(), function.parameters.end(), ir::is_number_or_bool);
}

double call_typed(const HostBinding& binding, std::span<const double> arguments) {
  static constexpr auto kCallers = typed_callers(std::make_index_sequence<kMaxTypedArguments + 1>());
  return kCallers.at(arguments.size())(binding, arguments.data());
}

bool call_host(Evaluation& evaluation, const ir::HostFunction& declaration, const HostBinding& binding, bool or_null,
               Value* arguments, std::size_t count, Value* result) noexcept {
  const bool succeeded = guarded(evaluation, [&] {
    Value given;
    std::string message;
    if (declaration.typed) {
      given = run_typed(declaration, binding, {arguments, count});
    } else {
      // A host's function may be slow, so that steps alone would be late to notice the deadline.
      evaluation.check_interrupts();
      if (!run_dynamic(evaluation, declaration, binding, {arguments, count}, given, message)) {
        if (!or_null) raise(evaluation, "EvalError", "the host function '" + declaration.name + "' failed: " + message);
        given = Value::null();
      }
    }
    new (result) Value(std::move(given));
  });
  std::destroy_n(arguments, count);
  return succeeded;
}

}  // namespace treejit::runtime
