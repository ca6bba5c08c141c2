#pragma once

#include "codegen/emit/emitter.hpp"
#include "ir/op.hpp"

namespace treejit::codegen {

/// An op of the math groups, as calls of SLEEF in the family of the emitter's CPU.
Val emit_math(Emitter& out, ir::Op op, Val a, Val b);

}  // namespace treejit::codegen
