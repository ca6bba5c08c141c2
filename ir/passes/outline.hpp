#pragma once

#include "ir/module.hpp"

namespace treejit::ir {

/// Moves each outermost `try` that machine code would meet into a function of its own, which the interpreter runs.
/// Functions keep their indices. Costs one scan for a module without `try`.
void outline_try_regions(Module& module);

/// An outlined function gives the array [succeeded?, outcome], which its caller takes apart with this many ops.
inline constexpr int kInstructionsAfterOutlinedCall = 2;

/// Whether the function holds a `try`, so that only the interpreter runs it.
bool has_try(const Function& function);

}  // namespace treejit::ir
