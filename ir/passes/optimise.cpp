#include "ir/passes/optimise.hpp"

#include "ir/passes/specialise/module_pass.hpp"
#include "ir/support/stack.hpp"
#include "ir/verifier.hpp"

namespace treejit::ir {

Module optimise(const Module& module, Evaluator& evaluator) {
  Module optimised;
  on_large_stack([&] { optimised = specialise::ModulePass(module, evaluator).run(); });
#ifndef NDEBUG
  verify(optimised);
#endif
  return optimised;
}

}  // namespace treejit::ir
