#include "frontend/subscript/operators.hpp"

#include <stdexcept>
#include <utility>

namespace treejit::frontend::subscript {
namespace {

using ir::Builder;
using ir::Op;
using ir::Ref;

bool is_surely(const Builder& builder, Ref value, unsigned kinds) {
  const ir::Type type = builder.type_of(value);
  return !type.is_never() && type.within(kinds);
}

Ref convert(Builder& builder, Ref value, unsigned kinds, std::string_view conversion) {
  return is_surely(builder, value, kinds) ? value : builder.call_library(conversion, {value});
}

Ref to_primitive(Builder& builder, Ref value) { return convert(builder, value, ir::kScalar, "js.to_primitive"); }

Ref on_numbers(Builder& builder, Op op, Ref left, Ref right) {
  return builder.emit(op, {to_number(builder, left), to_number(builder, right)});
}

Ref add(Builder& builder, Ref left, Ref right) {
  if (is_surely(builder, left, ir::kPlain) && is_surely(builder, right, ir::kPlain)) {
    return on_numbers(builder, Op::Add, left, right);
  }
  if (!is_surely(builder, left, ir::kString) && !is_surely(builder, right, ir::kString)) {
    return builder.call_library("js.add", {left, right});
  }
  const auto text = [&](Ref operand) { return to_string(builder, to_primitive(builder, operand)); };
  return builder.emit(Op::Concat, {text(left), text(right)});
}

Ref compare(Builder& builder, Operator op, Ref left, Ref right) {
  const bool swapped = op == Operator::Greater || op == Operator::AtLeast;
  const bool strict = op == Operator::Less || op == Operator::Greater;
  if (swapped) std::swap(left, right);
  if (is_surely(builder, left, ir::kPlain) || is_surely(builder, right, ir::kPlain)) {
    return on_numbers(builder, strict ? Op::Lt : Op::Le, left, right);
  }
  return builder.call_library("js.order", {left, right, builder.boolean(strict), builder.boolean(swapped)});
}

Ref identical(Builder& builder, Ref left, Ref right) {
  const bool numbers = is_surely(builder, left, ir::kNumber) && is_surely(builder, right, ir::kNumber);
  return builder.emit(numbers ? Op::Eq : Op::Same, {left, right});
}

Ref loosely_equal(Builder& builder, Ref left, Ref right) {
  if (is_surely(builder, right, kNullish)) return builder.is(left, kNullish);
  if (is_surely(builder, left, kNullish)) return builder.is(right, kNullish);
  // Values of one kind need no conversion, and null equals nothing that is present.
  for (const ir::Kinds kind : {ir::kNumber, ir::kString, ir::kBool}) {
    if ((is_surely(builder, left, kind) && is_surely(builder, right, kind | kNullish)) ||
        (is_surely(builder, right, kind) && is_surely(builder, left, kind | kNullish))) {
      return identical(builder, left, right);
    }
  }
  return builder.call_library("js.loosely_equal", {left, right});
}

Op number_op(Operator op) {
  switch (op) {
    case Operator::Subtract:
      return Op::Sub;
    case Operator::Multiply:
      return Op::Mul;
    case Operator::Divide:
      return Op::Div;
    case Operator::Remainder:
      return Op::Mod;
    case Operator::BitAnd:
      return Op::BitAnd;
    case Operator::BitOr:
      return Op::BitOr;
    case Operator::BitXor:
      return Op::BitXor;
    case Operator::ShiftLeft:
      return Op::Shl;
    case Operator::ShiftRight:
      return Op::Shr;
    case Operator::ShiftRightUnsigned:
      return Op::Ushr;
    default:
      throw std::logic_error("not an operator on two numbers");
  }
}

}  // namespace

Ref to_number(Builder& builder, Ref value) { return convert(builder, value, ir::kNumber, "js.to_number"); }
Ref to_string(Builder& builder, Ref value) { return convert(builder, value, ir::kString, "js.to_string"); }
Ref truthy(Builder& builder, Ref value) { return convert(builder, value, ir::kBool, "js.truthy"); }

Ref apply_prefix(Builder& builder, Operator op, Ref operand) {
  switch (op) {
    case Operator::Add:
      return to_number(builder, operand);
    case Operator::Subtract:
      return builder.emit(Op::Neg, {to_number(builder, operand)});
    case Operator::Not:
      return builder.emit(Op::Not, {truthy(builder, operand)});
    case Operator::BitNot:
      return builder.emit(Op::BitXor, {to_number(builder, operand), builder.number(-1)});
    case Operator::TypeOf:
      return builder.call_library("js.typeof", {operand});
    default:
      return builder.undefined();
  }
}

Ref apply_binary(Builder& builder, Operator op, Ref left, Ref right) {
  switch (op) {
    case Operator::Add:
      return add(builder, left, right);
    case Operator::Power:
      return builder.call_library("js.power", {to_number(builder, left), to_number(builder, right)});
    case Operator::Equal:
      return loosely_equal(builder, left, right);
    case Operator::NotEqual:
      return builder.emit(Op::Not, {loosely_equal(builder, left, right)});
    case Operator::Identical:
      return identical(builder, left, right);
    case Operator::NotIdentical:
      return builder.emit(Op::Not, {identical(builder, left, right)});
    case Operator::Less:
    case Operator::AtMost:
    case Operator::Greater:
    case Operator::AtLeast:
      return compare(builder, op, left, right);
    default:
      return on_numbers(builder, number_op(op), left, right);
  }
}

Ref apply_logical(Builder& builder, Operator op, Ref left, Builder::Branch right) {
  const auto keep = [&] { return left; };
  if (op == Operator::Coalesce) return builder.if_else(builder.is(left, kNullish), right, keep);
  const Ref test = truthy(builder, left);
  return op == Operator::And ? builder.if_else(test, right, keep) : builder.if_else(test, keep, right);
}

}  // namespace treejit::frontend::subscript
