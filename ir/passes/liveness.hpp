#pragma once

#include "ir/module.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::ir {

/// Dead code elimination for a module whose closures do not name their code yet. `closure_target` turns the immediate
/// of each live `closure` into a function of the module, which it may add.
void keep_live_code(Module& module, FunctionRef<FunctionId(FunctionId)> closure_target);

}  // namespace treejit::ir
