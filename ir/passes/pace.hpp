#pragma once

#include "ir/module.hpp"

namespace treejit::ir {

/// Makes long straight-line code take steps wherever it can run more than once, so that a step is a bounded amount of
/// work and a deadline is noticed in time. It must come after the optimiser, which would remove what it adds.
void pace_long_code(Module& module);

}  // namespace treejit::ir
