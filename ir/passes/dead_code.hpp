#pragma once

#include "ir/module.hpp"

namespace treejit::ir {

/// Drops what no output or effect needs: instructions, results of `if` and `loop`, allocations that are only written
/// to, parameters of functions that are only called directly, and functions.
void eliminate_dead_code(Module& module);

}  // namespace treejit::ir
