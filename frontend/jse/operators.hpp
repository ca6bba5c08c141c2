#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "frontend/operand_count.hpp"
#include "ir/builder.hpp"

namespace treejit::frontend::jse {

enum class Module : std::uint8_t { Builtin, Utils, Lisp, Math, Sql };
/// A bit for each `Module`.
using Modules = unsigned;
constexpr Modules bit(Module module) { return 1U << static_cast<unsigned>(module); }

/// By `Module`.
std::span<const std::string_view> module_names();

struct Operator {
  using Emit = ir::Ref (*)(ir::Builder& builder, const Operator& self, ir::Refs operands);

  std::string_view symbol;  ///< With its `$`.
  Module module;
  OperandCount count;
  /// Applies it to operands that are evaluated already. Null where the frontend handles every direct call itself.
  Emit emit;
  /// The library function that applies it to an array of operands, if their number varies.
  std::string_view of_array;

  [[nodiscard]] std::string_view name() const { return symbol.substr(1); }
};

std::span<const Operator> operators();
/// In whichever module; null if there is none.
const Operator* operator_named(std::string_view name);

/// Raises an `ArityError` for a wrong number of operands.
ir::Ref call_operator(ir::Builder& builder, const Operator& callee, ir::Refs operands);
ir::Ref operator_value(ir::Builder& builder, const Operator& callee);

/// The closure's parameters are one more than it takes, so that it can tell that it was given too many. This raises
/// unless just the last is missing.
void check_argument_count(ir::Builder& builder, std::string_view function_name, ir::Refs parameters);

/// Whether the value is neither false nor null.
ir::Ref truth(ir::Builder& builder, ir::Ref value);

}  // namespace treejit::frontend::jse
