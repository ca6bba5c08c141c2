#pragma once

// JavaScript's operators and conversions on values. A conversion that a value's static type makes needless is left
// out, so that a rule over numbers lowers to little more than its arithmetic.

#include <cstdint>

#include "frontend/branches.hpp"
#include "ir/builder.hpp"

namespace treejit::frontend::subscript {

// clang-format off
enum class Operator : std::uint8_t {
  Add, Subtract, Multiply, Divide, Remainder, Power,
  BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight, ShiftRightUnsigned,
  Equal, NotEqual, Identical, NotIdentical, Less, AtMost, Greater, AtLeast, In,
  And, Or, Coalesce,
  Not, BitNot, TypeOf, Void,
};
// clang-format on

inline constexpr ir::Kinds kNullish = ir::kUndefined | ir::kNull;

constexpr bool is_logical(Operator op) { return op == Operator::And || op == Operator::Or || op == Operator::Coalesce; }

ir::Ref to_number(ir::Builder& builder, ir::Ref value);
ir::Ref to_string(ir::Builder& builder, ir::Ref value);
ir::Ref truthy(ir::Builder& builder, ir::Ref value);

/// `Add` and `Subtract` are the signs.
ir::Ref apply_prefix(ir::Builder& builder, Operator op, ir::Ref operand);
/// Any binary operator but `in` and the logical ones.
ir::Ref apply_binary(ir::Builder& builder, Operator op, ir::Ref left, ir::Ref right);
ir::Ref apply_logical(ir::Builder& builder, Operator op, ir::Ref left, ir::Builder::Branch right);

}  // namespace treejit::frontend::subscript
