#include <stdexcept>

#include "codegen/plan.hpp"
#include "codegen/vector/kernel.hpp"

namespace treejit::codegen {

Plan plan_vector(const ir::Module& /*module*/, std::span<const runtime::ColumnShape> /*shapes*/) { return {}; }

EmittedKernel emit_kernel(Emitter& /*out*/, const ir::Module& /*module*/,
                          std::span<const runtime::ColumnShape> /*shapes*/, const std::string& /*name*/) {
  throw std::logic_error("the module has no vector plan");
}

}  // namespace treejit::codegen
