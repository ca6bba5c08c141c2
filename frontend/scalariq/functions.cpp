#include "frontend/scalariq/functions.hpp"

#include <array>
#include <vector>

#include "frontend/branches.hpp"

namespace treejit::frontend::scalariq {
namespace {

using ir::Op;
using ir::Ref;
using ir::Refs;

template <Op kOp>
Ref of_one_number(Scalars& scalars, Refs arguments) {
  return scalars.given(ir::kNumber, arguments[0],
                       [&] { return scalars.finite_or_null(scalars.builder().emit(kOp, arguments)); });
}

/// For an op that is finite wherever its operand is.
template <Op kOp>
Ref of_any_number(Scalars& scalars, Refs arguments) {
  return scalars.given(ir::kNumber, arguments[0], [&] { return scalars.builder().emit(kOp, arguments); });
}

template <Op kOp>
Ref of_two_numbers(Scalars& scalars, Refs arguments) {
  return scalars.arithmetic(kOp, arguments[0], arguments[1]);
}

template <ir::Kinds kKinds>
Ref has_kind(Scalars& scalars, Refs arguments) {
  return scalars.builder().is(arguments[0], kKinds);
}

Ref sign(Scalars& scalars, Refs arguments) { return scalars.builder().call_library("scalariq.sign", arguments); }

Ref constant(Scalars& scalars, Refs arguments) {
  return scalars.builder().call_library("scalariq.constant", arguments);
}

/// Adds, from 0, the `term` of each argument that is not null.
Ref add_present(Scalars& scalars, Refs arguments, ir::FunctionRef<Ref(Ref)> term) {
  ir::Builder& builder = scalars.builder();
  Ref total = builder.number(0);
  for (const Ref argument : arguments) {
    const Ref addend = replace_kind(builder, argument, ir::kNull, [&] { return builder.number(0); });
    total = scalars.arithmetic(Op::Add, total, term(addend));
  }
  return total;
}

Ref sum(Scalars& scalars, Refs arguments) {
  return add_present(scalars, arguments, [](Ref addend) { return addend; });
}

Ref average(Scalars& scalars, Refs arguments) {
  ir::Builder& builder = scalars.builder();
  if (arguments.empty()) return builder.null();
  Ref count = builder.number(0);
  for (const Ref argument : arguments) {
    count = builder.emit(Op::Add, {count, builder.emit(Op::BoolToNumber, {builder.is(argument, kPresent)})});
  }
  // With nothing to count, each term is 0 / 0, which is null.
  return add_present(scalars, arguments, [&](Ref addend) { return scalars.arithmetic(Op::Div, addend, count); });
}

/// Joins halves, since a fold from the left would copy a long list's text once for each piece.
Ref concatenate(Scalars& scalars, std::span<const Ref> pieces) {
  const std::size_t half = pieces.size() / 2;
  if (half == 0) return pieces[0];
  const Ref left = concatenate(scalars, pieces.first(half));
  const Ref right = concatenate(scalars, pieces.subspan(half));
  return scalars.given(ir::kString, left, right, [&] { return scalars.builder().emit(Op::Concat, {left, right}); });
}

Ref string_concatenation(Scalars& scalars, Refs arguments) {
  if (arguments.empty()) return scalars.builder().string("");
  const Ref text = concatenate(scalars, arguments);
  return arguments.size() > 1 ? text : scalars.given(ir::kString, text, [&] { return text; });
}

Ref string_join(Scalars& scalars, Refs arguments) {
  const Ref glue = arguments[0];
  std::vector<Ref> pieces;
  for (const Ref item : arguments.subspan(1)) {
    if (!pieces.empty()) pieces.push_back(glue);
    pieces.push_back(item);
  }
  return scalars.given(ir::kString, glue, [&] { return string_concatenation(scalars, pieces); });
}

Ref string_length(Scalars& scalars, Refs arguments) {
  return scalars.given(ir::kString, arguments[0],
                       [&] { return scalars.builder().emit(Op::StringLengthUtf16, arguments); });
}

Ref to_string(Scalars& scalars, Refs arguments) {
  const Ref digits = arguments.size() == 2 ? arguments[1] : scalars.builder().null();
  return scalars.builder().call_library("scalariq.to_string", {arguments[0], digits});
}

constexpr std::array kFunctions = {
    Function{"abs", {1}, of_any_number<Op::Abs>},
    Function{"acos", {1}, of_one_number<Op::Acos>},
    Function{"acosh", {1}, of_one_number<Op::Acosh>},
    Function{"asin", {1}, of_one_number<Op::Asin>},
    Function{"asinh", {1}, of_one_number<Op::Asinh>},
    Function{"atan", {1}, of_any_number<Op::Atan>},
    Function{"atan2", {2}, of_two_numbers<Op::Atan2>},
    Function{"atanh", {1}, of_one_number<Op::Atanh>},
    Function{"average", OperandCount::at_least(0), average},
    Function{"cbrt", {1}, of_any_number<Op::Cbrt>},
    Function{"ceil", {1}, of_any_number<Op::Ceil>},
    Function{"constant", {1}, constant},
    Function{"cos", {1}, of_any_number<Op::Cos>},
    Function{"cosh", {1}, of_one_number<Op::Cosh>},
    Function{"exp", {1}, of_one_number<Op::Exp>},
    Function{"floor", {1}, of_any_number<Op::Floor>},
    Function{"hypot", {2}, of_two_numbers<Op::Hypot>},
    Function{"is_boolean", {1}, has_kind<ir::kBool>},
    Function{"is_number", {1}, has_kind<ir::kNumber>},
    Function{"is_string", {1}, has_kind<ir::kString>},
    Function{"log", {1}, of_one_number<Op::Log>},
    Function{"log10", {1}, of_one_number<Op::Log10>},
    Function{"log2", {1}, of_one_number<Op::Log2>},
    Function{"pow", {2}, of_two_numbers<Op::Pow>},
    Function{"round", {1}, of_any_number<Op::Round>},
    Function{"sign", {1}, sign},
    Function{"sin", {1}, of_any_number<Op::Sin>},
    Function{"sinh", {1}, of_one_number<Op::Sinh>},
    Function{"sqrt", {1}, of_one_number<Op::Sqrt>},
    Function{"strcat", OperandCount::at_least(0), string_concatenation},
    Function{"strjoin", OperandCount::at_least(1), string_join},
    Function{"strlen", {1}, string_length},
    Function{"sum", OperandCount::at_least(0), sum},
    Function{"tan", {1}, of_one_number<Op::Tan>},
    Function{"tanh", {1}, of_any_number<Op::Tanh>},
    Function{"to_string", {1, 2}, to_string},
    Function{"trunc", {1}, of_any_number<Op::Trunc>},
};

}  // namespace

std::span<const Function> functions() { return kFunctions; }

}  // namespace treejit::frontend::scalariq
