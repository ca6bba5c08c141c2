#pragma once

#include <vector>

#include "frontend/lowering.hpp"
#include "frontend/scalariq/scalars.hpp"

namespace treejit::frontend::scalariq {

/// Nested arithmetic, in postfix order, that is checked once as a whole. A sum, difference or product is not finite if
/// an operand is not, nor is a quotient or remainder if its dividend is not, so the last value tells of all the others.
class Formula {
 public:
  /// Any value, even a number that is not finite.
  void push(ir::Ref operand) { steps_.push_back({operand}); }
  void apply(ir::Op op, const Node& node) { steps_.push_back({{}, op, &node}); }

  /// Null unless every operand is a number and the result is finite.
  ir::Ref emit(Lowering& lowering, Scalars& scalars) const;

 private:
  struct Step {
    ir::Ref operand;
    ir::Op op = ir::Op::Const;
    const Node* node = nullptr;  ///< Null for an operand.
  };

  ir::Ref compute(Lowering& lowering) const;

  std::vector<Step> steps_;
};

}  // namespace treejit::frontend::scalariq
