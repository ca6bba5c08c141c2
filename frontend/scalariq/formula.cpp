#include "frontend/scalariq/formula.hpp"

#include <optional>

namespace treejit::frontend::scalariq {

using ir::Ref;

Ref Formula::emit(Lowering& lowering, Scalars& scalars) const {
  ir::Builder& builder = lowering.builder();
  std::optional<Ref> all_numbers;
  for (const Step& step : steps_) {
    if (step.node != nullptr) continue;
    const ir::Type type = builder.type_of(step.operand);
    if (!type.may_be(ir::kNumber)) return builder.null();
    if (type.within(ir::kNumber)) continue;
    const Ref is_number = builder.is(step.operand, ir::kNumber);
    all_numbers = all_numbers ? builder.emit(ir::Op::And, {*all_numbers, is_number}) : is_number;
  }
  const auto checked = [&] { return scalars.finite_or_null(compute(lowering)); };
  return all_numbers ? builder.if_else(*all_numbers, checked, [&] { return builder.null(); }) : checked();
}

Ref Formula::compute(Lowering& lowering) const {
  std::vector<Ref> stack;
  for (const Step& step : steps_) {
    if (step.node == nullptr) {
      stack.push_back(step.operand);
      continue;
    }
    const Ref right = stack.back();
    stack.pop_back();
    lowering.at(*step.node, [&] { stack.back() = lowering.builder().emit(step.op, {stack.back(), right}); });
  }
  return stack.back();
}

}  // namespace treejit::frontend::scalariq
