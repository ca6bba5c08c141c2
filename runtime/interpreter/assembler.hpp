#pragma once

#include "runtime/executable.hpp"
#include "runtime/interpreter/bytecode.hpp"

namespace treejit::runtime {

struct AssemblyContext {
  const Executable& executable;
  const Guest* guest = nullptr;
  /// Dead values are released before calls, not just when their register is reused, so that none pins a stream's head.
  bool drops_early = false;
};

/// Turns a function into bytecode, in linear time. Runs on the large stack.
Routine assemble(const AssemblyContext& context, ir::FunctionId function);

}  // namespace treejit::runtime
