#pragma once

#include <vector>

#include "ir/module.hpp"

namespace treejit::codegen {

/// What becomes of a function in the native tier.
struct Role {
  bool compiled = false;
  bool called_by_runtime = false;  ///< By the interpreter, or as a closure.
  bool only_a_closure = false;
};

/// By `FunctionId`. A function is compiled unless it holds a `try`; of those that are only closures, just the smallest.
std::vector<Role> assign_roles(const ir::Module& module);

/// Whether some compiled code loops or calls compiled code, so that it is worth simplifying.
bool repeats_work(const ir::Module& module);

/// More bytes than the function's frame can have, however its registers are allocated.
std::int64_t frame_bound(const ir::Function& function);
/// A frame up to this size fits on any thread's stack, and below `ir::stack_floor`.
inline constexpr std::int64_t kSmallFrameBytes = 128 << 10;

/// Whether the entry function can run without the runtime: it computes on plain kinds in a small frame, calls nothing
/// but math functions, and raises only errors that are made of constants.
bool is_self_contained(const ir::Module& module);

}  // namespace treejit::codegen
