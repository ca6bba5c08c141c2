#pragma once

#include "ir/module.hpp"

namespace treejit::ir {

/// Moves each outermost `try` that machine code would meet into a function of its own, which the interpreter runs.
/// Functions keep their indices. Costs one scan for a module without `try`.
void outline_try_regions(Module& module);

/// Whether the function holds a `try`, so that only the interpreter runs it.
bool has_try(const Function& function);

}  // namespace treejit::ir
