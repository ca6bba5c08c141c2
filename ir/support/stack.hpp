#pragma once

// Trees, regions, calls and values all nest as deeply as a program likes, and a host's thread may have only 512 KiB
// of stack. So treejit recurses on a stack of its own: one lazily committed mapping per thread.

#include <cstdint>

#include "ir/support/function_ref.hpp"

namespace treejit::ir {

/// Runs `work` on this thread's large stack and passes its exception on. Costs a few nanoseconds, and may nest.
void on_large_stack(FunctionRef<void()> work);

/// The lowest address that recursion may reach, which leaves room for library and host calls. Zero off the large stack.
std::uintptr_t stack_floor() noexcept;

/// Throws a `LimitError` when the large stack is nearly used up. Every recursion over a user's input calls it.
void check_stack();

}  // namespace treejit::ir
