#pragma once

#include "codegen/emit/emitter.hpp"
#include "codegen/object/interface.hpp"

namespace treejit::codegen {

/// Adds the exported one-row function. `descriptor` is the object's `treejit_rt_program`.
void emit_row_function(Emitter& out, const ir::Module& module, const ObjectSpec& spec, const Interface& interface,
                       Val descriptor);

}  // namespace treejit::codegen
