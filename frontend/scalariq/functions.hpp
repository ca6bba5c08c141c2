#pragma once

#include <span>
#include <string_view>

#include "frontend/operand_count.hpp"
#include "frontend/scalariq/scalars.hpp"

namespace treejit::frontend::scalariq {

/// A built-in function that `call` can name.
struct Function {
  std::string_view name;
  OperandCount count;
  ir::Ref (*emit)(Scalars& scalars, ir::Refs arguments);
};

std::span<const Function> functions();

}  // namespace treejit::frontend::scalariq
