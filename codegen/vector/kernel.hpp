#pragma once

#include <span>
#include <string>
#include <vector>

#include "codegen/emit/emitter.hpp"
#include "codegen/plan.hpp"
#include "ir/module.hpp"
#include "runtime/kernel.hpp"

namespace treejit::codegen {

struct EmittedKernel {
  Val function = nullptr;  ///< A `runtime::VectorKernel`.
  std::vector<runtime::StringChoice> choices;
};

/// Adds an exported kernel for the emitter's CPU, for a module and shapes that `plan_vector` gives `Vector`. Runs on
/// the large stack. The choices do not depend on the CPU, and the code holds no address of this process.
EmittedKernel emit_kernel(Emitter& out, const ir::Module& module, std::span<const runtime::ColumnShape> shapes,
                          const std::string& name, Residence residence = Residence::Cache);

}  // namespace treejit::codegen
