#pragma once

#include <string_view>

#include "frontend/lowering.hpp"

namespace treejit::frontend::fig {

/// Emits Fig's operations on values. None raises: each gives an error as its value, made at the current place and,
/// where it can be, with a constant message, which lets a vector kernel hold it.
class Operators {
 public:
  explicit Operators(Lowering& lowering) : lowering_(lowering), builder_(lowering.builder()) {}

  ir::Ref error(std::string_view type, std::string_view message);
  /// A host's value as one of Fig's: an error in place of null.
  ir::Ref admit(ir::Ref value);

  ir::Ref plus(ir::Ref value);
  ir::Ref arithmetic(ir::Op op, ir::Ref left, ir::Ref right);
  ir::Ref order(ir::Ref left, ir::Ref right, bool descending, bool or_equal);
  ir::Ref equal(ir::Ref left, ir::Ref right);
  ir::Ref negation(ir::Ref value);
  /// Whether the value is this boolean.
  ir::Ref is_exactly(ir::Ref value, bool wanted);
  ir::Ref field(ir::Ref object, ir::Ref key);
  ir::Ref make_error(ir::Ref message);
  ir::Ref call(ir::Ref callee, ir::Ref argument);
  ir::Ref call_host(const HostOffer& offer, ir::Refs arguments);

  /// `if`, `object`, `error` or `math`, where it is not called by its name.
  ir::Ref builtin(std::string_view name);
  ir::Ref host_value(const HostOffer& offer);

  /// Raises the value, or the first error inside it, and otherwise gives it.
  ir::Ref finish(ir::Ref value);

 private:
  ir::Ref error_with(std::string_view type, ir::Ref message);
  /// For operands that an operation does not take: the first that is an error, or else a `TypeError`.
  ir::Ref refuse(ir::Refs operands, std::string_view message);
  ir::Ref check_and_call_host(const HostOffer& offer, ir::Refs arguments, std::size_t unchecked);
  ir::Ref shared_function(std::string_view name, ir::FunctionRef<ir::Ref(ir::Ref)> body);

  Lowering& lowering_;
  ir::Builder& builder_;
};

}  // namespace treejit::frontend::fig
