#include "runtime/folder.hpp"

#include <vector>

#include "runtime/library.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

using ir::Constant;
using ir::Op;
using Operands = std::span<const Constant* const>;

constexpr std::uint64_t kMostSteps = 20'000;
constexpr std::uint64_t kMostMemory = std::uint64_t{1} << 20;
/// Longer strings are left to run time, so that a chain of concatenations does not fill the module.
constexpr std::size_t kLongestFoldedString = 1024;

Constant constant_of(double number) { return Constant::of_number(number); }
Constant constant_of(bool truth) { return Constant::of_bool(truth); }

std::optional<Constant> constant_of(const Value& value) {
  if (value.is(ir::kUndefined | ir::kNull)) return Constant{value.kind()};
  if (value.is(ir::kBool)) return constant_of(value.as_bool());
  if (value.is(ir::kNumber)) return constant_of(value.as_number());
  if (!value.is(ir::kString) || value.as_string().size() > kLongestFoldedString) return std::nullopt;
  return Constant::of_string(std::string(value.as_string()));
}

/// Counts the math calls of a library function, and gives them any result.
thread_local std::size_t math_calls = 0;

template <class... Doubles>
double count_math_call(Doubles... /*operands*/) {
  ++math_calls;
  return 0;
}

const MathTable& counting_math_table() {
  static const MathTable table = [] {
    MathTable counting{};
    counting.unary.fill(count_math_call<double>);
    counting.binary.fill(count_math_call<double, double>);
    return counting;
  }();
  return table;
}

std::optional<Constant> run_limited(std::optional<MathFamily> family, LibraryCode code, Operands operands) {
  Settings settings;
  settings.limits.steps = kMostSteps;
  settings.limits.memory = kMostMemory;
  settings.math = family ? &math_table(*family) : &counting_math_table();
  Evaluation evaluation(nullptr, settings);
  std::vector<Value> arguments;
  for (const Constant* operand : operands) arguments.push_back(value_of(*operand));
  math_calls = 0;
  Value result;
  const bool succeeded = guarded(evaluation, [&] { evaluation.enter([&] { result = code(evaluation, arguments); }); });
  return succeeded && math_calls == 0 ? constant_of(result) : std::nullopt;
}

Value concat_arguments(Evaluation& evaluation, std::span<Value> arguments) {
  return concat(evaluation, arguments[0], arguments[1]);
}

bool has_operands_for(Op op, Operands operands) {
  const ir::OpInfo& row = ir::info(op);
  if (operands.empty() || operands.size() != row.required_operands) return false;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if ((ir::bit(operands[i]->kind) & row.operand(i)) == 0) return false;
  }
  return true;
}

}  // namespace

std::optional<Constant> Folder::evaluate(Op op, Operands operands) {
  if (!has_operands_for(op, operands)) return std::nullopt;
  const Constant& a = *operands.front();
  const Constant& b = *operands.back();
  if (ir::is_math(op)) {
    if (!family_) return std::nullopt;
    const MathTable& math = math_table(*family_);
    return constant_of(operands.size() == 1 ? math.unary[unary_math_index(op)](a.number)
                                            : math.binary[binary_math_index(op)](a.number, b.number));
  }
  // clang-format off
#define TREEJIT_OF_NUMBER(name, ...) case Op::name: return constant_of(op::name::apply(a.number));
#define TREEJIT_OF_NUMBERS(name, ...) case Op::name: return constant_of(op::name::apply(a.number, b.number));
#define TREEJIT_OF_STRINGS(name, ...) \
  case Op::name: \
    if (string_test_steps(op, a.text, b.text) > kMostSteps) return std::nullopt; \
    return constant_of(op::name::apply(a.text, b.text));
  switch (op) {
    TREEJIT_UNARY_NUMBER_OPS(TREEJIT_OF_NUMBER)
    TREEJIT_OF_NUMBER(IsFinite, )
    TREEJIT_BINARY_NUMBER_OPS(TREEJIT_OF_NUMBERS)
    TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_OF_NUMBERS)
    TREEJIT_STRING_TEST_OPS(TREEJIT_OF_STRINGS)
    case Op::Same: return constant_of(op::Same::apply(value_of(a), value_of(b)));
    case Op::Not: return constant_of(op::Not::apply(a.number != 0));
    case Op::And: return constant_of(op::And::apply(a.number != 0, b.number != 0));
    case Op::Or: return constant_of(op::Or::apply(a.number != 0, b.number != 0));
    case Op::BoolToNumber: return constant_of(op::BoolToNumber::apply(a.number != 0));
    case Op::StringLength: return constant_of(op::StringLength::apply(a.text));
    case Op::StringLengthUtf16: return constant_of(op::StringLengthUtf16::apply(a.text));
    case Op::Concat:
      if (a.text.size() + b.text.size() > kLongestFoldedString) return std::nullopt;
      return run_limited(family_, concat_arguments, operands);
    default: return std::nullopt;
  }
  // clang-format on
}

std::optional<Constant> Folder::call_library(std::string_view name, Operands arguments) {
  const LibraryCode code = find_library_code(name);
  return code != nullptr ? run_limited(family_, code, arguments) : std::nullopt;
}

}  // namespace treejit::runtime
