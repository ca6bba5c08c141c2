// Folding scalar ops, their result types, and what a test tells of its operands. Every rewrite keeps every bit.

#include <algorithm>
#include <cmath>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

constexpr int kDeepestAssumption = 6;

bool are_same(const Constant& a, const Constant& b) {
  return a.kind == b.kind && a.number == b.number && a.text == b.text;
}

bool has_exact_reciprocal(double number) {
  int exponent = 0;
  return std::fabs(std::frexp(number, &exponent)) == 0.5 && std::isnormal(number) && std::isnormal(1 / number);
}

}  // namespace

std::optional<std::vector<const Constant*>> FunctionPass::constants_of(Values operands) const {
  if (!std::all_of(operands.begin(), operands.end(), [&](ValueId value) { return constant_of(value) != nullptr; })) {
    return std::nullopt;
  }
  std::vector<const Constant*> constants;
  constants.reserve(operands.size());
  for (const ValueId value : operands) constants.push_back(constant_of(value));
  return constants;
}

ValueId FunctionPass::scalar(Op op, Values operands, std::uint32_t immediate) {
  std::optional<ValueId> simpler;
  switch (op) {
    case Op::Is:
      return test_kind(operands[0], static_cast<Kinds>(immediate));
    case Op::Same:
      simpler = simplify_same(operands[0], operands[1]);
      break;
    case Op::Member:
      simpler = simplify_member(operands[0], immediate);
      break;
    case Op::Not:
    case Op::And:
    case Op::Or:
      simpler = simplify_logic(op, operands);
      break;
    default:
      if (const auto constants = constants_of(operands)) {
        const std::optional<Constant> folded = module_.evaluator().evaluate(op, *constants);
        if (folded) return constant(*folded);
      }
      simpler = simplify_arithmetic(op, operands);
  }
  return simpler ? *simpler : emit_shared(op, operands, immediate, result_type(op, operands));
}

ValueId FunctionPass::test_kind(ValueId value, Kinds kinds) {
  const Type type = type_of(value);
  if (!type.may_be(kinds) || type.within(kinds)) return boolean(type.may_be(kinds));
  return emit_shared(Op::Is, ValueList{value}, kinds & type.kinds, kBool);
}

std::optional<ValueId> FunctionPass::simplify_same(ValueId a, ValueId b) {
  const Type left = type_of(a);
  const Type right = type_of(b);
  if (!left.may_be(right.kinds)) return boolean(false);
  if (constant_of(a) != nullptr && constant_of(b) != nullptr)
    return boolean(are_same(*constant_of(a), *constant_of(b)));
  if (left.within(kNumber) && right.within(kNumber)) return scalar(Op::Eq, {a, b});
  if (a == b && (!left.may_be(kNumber) || left.range != Range::Any)) return boolean(true);
  for (const auto& [value, other] : {std::pair(a, b), std::pair(b, a)}) {
    const Type type = type_of(other);
    if (type.kinds == kNull || type.kinds == kUndefined) return test_kind(value, type.kinds);
    if (constant_of(other) != nullptr && type.within(kBool) && type_of(value).within(kBool)) {
      return constant_of(other)->number != 0 ? value : scalar(Op::Not, {value});
    }
  }
  if (known_[a].aggregate == kNone || known_[b].aggregate == kNone) return std::nullopt;
  const Aggregate& first = known_.aggregate(known_[a].aggregate);
  const Aggregate& second = known_.aggregate(known_[b].aggregate);
  return boolean(first.op == Op::Closure && first.function == second.function && first.items.empty() &&
                 module_.source().functions[first.function].traits.builtin);
}

std::optional<ValueId> FunctionPass::simplify_member(ValueId value, std::uint32_t set) {
  const std::vector<Constant>& members = module_.target().sets[set];
  const Constant* known = constant_of(value);
  const bool possible = std::any_of(members.begin(), members.end(), [&](const Constant& member) {
    return known != nullptr ? are_same(*known, member) : type_of(value).may_be(bit(member.kind));
  });
  return known != nullptr || !possible ? std::optional(boolean(possible)) : std::nullopt;
}

std::optional<ValueId> FunctionPass::simplify_logic(Op op, Values operands) {
  if (op == Op::Not) {
    if (const Constant* known = constant_of(operands[0])) return boolean(known->number == 0);
    const Facts& facts = known_[operands[0]];
    return facts.op == Op::Not ? std::optional(facts.operands[0]) : std::nullopt;
  }
  if (operands[0] == operands[1]) return operands[0];
  for (std::size_t side = 0; side < 2; ++side) {
    const Constant* known = constant_of(operands[side]);
    if (known != nullptr) return (known->number != 0) == (op == Op::And) ? operands[1 - side] : operands[side];
  }
  return std::nullopt;
}

std::optional<ValueId> FunctionPass::simplify_arithmetic(Op op, Values operands) {
  const ValueId left = operands.front();
  const ValueId right = operands.back();
  const auto equals = [&](ValueId value, double number) {
    const Constant* known = constant_of(value);
    return known != nullptr && known->number == number && std::signbit(known->number) == std::signbit(number);
  };
  // Adding 0 turns -0 into 0, so it does nothing only to a value that is not -0.
  const auto adds_nothing = [&](ValueId zero, ValueId value) {
    const Facts& facts = known_[value];
    const bool not_negative_zero =
        facts.type.range == Range::Int32 || facts.op == Op::Abs ||
        (facts.op == Op::Add && (equals(facts.operands[0], 0.0) || equals(facts.operands[1], 0.0)));
    return equals(zero, -0.0) || (equals(zero, 0.0) && not_negative_zero);
  };
  const Range range = type_of(left).range;
  switch (op) {
    case Op::IsFinite:
      if (range != Range::Any) return boolean(true);
      break;
    case Op::Eq:
      if (left == right && range != Range::Any) return boolean(true);
      break;
    case Op::Floor:
    case Op::Ceil:
    case Op::Trunc:
    case Op::Round:
      if (range == Range::Int32) return left;
      break;
    case Op::Add:
      if (adds_nothing(left, right)) return right;
      if (adds_nothing(right, left)) return left;
      break;
    case Op::Sub:
      if (equals(right, 0.0)) return left;
      break;
    case Op::Mul:
      if (equals(left, 1)) return right;
      if (equals(right, 1)) return left;
      break;
    case Op::Div:
      if (constant_of(right) != nullptr && has_exact_reciprocal(constant_of(right)->number)) {
        return scalar(Op::Mul, {left, number(1 / constant_of(right)->number)});
      }
      break;
    case Op::Concat:
      if (constant_of(left) != nullptr && constant_of(left)->text.empty()) return right;
      if (constant_of(right) != nullptr && constant_of(right)->text.empty()) return left;
      break;
    default:
      break;
  }
  return std::nullopt;
}

Type FunctionPass::result_type(Op op, Values operands) const {
  const Range widest = std::min(type_of(operands.front()).range, type_of(operands.back()).range);
  const auto is_fraction = [&](ValueId value) {
    return constant_of(value) != nullptr && std::fabs(constant_of(value)->number) <= 1;
  };
  switch (op) {
    case Op::Min:
    case Op::Max:
      return {kNumber, widest};
    case Op::Neg:
    case Op::Abs:
    case Op::Floor:
    case Op::Ceil:
    case Op::Trunc:
    case Op::Round:
      return {kNumber, std::min(widest, Range::Finite)};
    case Op::Add:
    case Op::Sub:
    case Op::Mul: {
      // A fraction, or an int32 that is added, is too small to take the largest double to infinity.
      const bool adds_int32 =
          op != Op::Mul && std::max(type_of(operands[0]).range, type_of(operands[1]).range) == Range::Int32;
      const bool bounded = widest == Range::Int32 || adds_int32 || is_fraction(operands[0]) || is_fraction(operands[1]);
      return {kNumber, widest != Range::Any && bounded ? Range::Finite : Range::Any};
    }
    default:
      return info(op).result;
  }
}

void FunctionPass::assume(ValueId condition, bool holds, int depth) {
  const ValueId truth = boolean(holds);
  known_.learn_constant(condition, known_[truth].constant);
  if (depth > kDeepestAssumption) return;
  const Facts facts = known_[condition];
  const auto [left, right] = facts.operands;
  switch (facts.op) {
    case Op::Is:
      return known_.narrow(left, holds ? facts.immediate : kAny & ~facts.immediate);
    case Op::Not:
      return assume(left, !holds, depth + 1);
    case Op::And:
    case Op::Or:
      if (holds != (facts.op == Op::And)) return;
      assume(left, holds, depth + 1);
      return assume(right, holds, depth + 1);
    case Op::IsFinite:
      if (holds) known_.narrow(left, {kNumber, Range::Finite});
      return;
    case Op::Same:
      if (!holds) return;
      known_.narrow(left, type_of(right).kinds);
      return known_.narrow(right, type_of(left).kinds);
    default:
      return;
  }
}

}  // namespace treejit::ir::specialise
