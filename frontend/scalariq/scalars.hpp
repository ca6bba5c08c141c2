#pragma once

#include "ir/builder.hpp"

namespace treejit::frontend::scalariq {

/// Emits operations on ScalarIQ's values: null, booleans, strings and finite numbers.
class Scalars {
 public:
  explicit Scalars(ir::Builder& builder) : builder_(builder) {}

  [[nodiscard]] ir::Builder& builder() const { return builder_; }

  /// A host's value as one of ScalarIQ's: null for anything else.
  ir::Ref admit(ir::Ref value);
  ir::Ref finite_or_null(ir::Ref number);

  /// What `then` gives if the operands are of the kinds, and otherwise null.
  ir::Ref given(unsigned kinds, ir::Ref value, ir::Builder::Branch then);
  ir::Ref given(unsigned kinds, ir::Ref left, ir::Ref right, ir::Builder::Branch then);

  /// A number op, with null for an operand that is no number and for a result that is not finite.
  ir::Ref arithmetic(ir::Op op, ir::Ref left, ir::Ref right);
  /// The value as a boolean, with null as false.
  ir::Ref truth(ir::Ref value);
  ir::Ref kind_name(ir::Ref value);

 private:
  ir::Builder& builder_;
};

/// Every kind of value but null.
inline constexpr ir::Kinds kPresent = ir::kBool | ir::kNumber | ir::kString;

}  // namespace treejit::frontend::scalariq
