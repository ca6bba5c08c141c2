#include "ir/passes/optimise.hpp"

#include <utility>

#include "ir/passes/specialise/module_pass.hpp"
#include "ir/support/stack.hpp"
#include "ir/verifier.hpp"

namespace treejit::ir {

Module optimise(Module module, Evaluator& evaluator, std::optional<std::size_t> visits) {
  Module optimised;
  on_large_stack([&] { optimised = specialise::ModulePass(std::move(module), evaluator, visits).run(); });
#ifndef NDEBUG
  verify(optimised);
#endif
  return optimised;
}

}  // namespace treejit::ir
