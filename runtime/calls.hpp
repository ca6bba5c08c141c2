#pragma once

// The call ops, for the interpreter and generated code. Each takes over its arguments (and `function`), even if it
// fails, and writes `result` without reading it. False leaves a failure pending, which the caller then unwinds.

#include <cstddef>

#include "ir/module.hpp"
#include "runtime/host.hpp"
#include "runtime/library.hpp"

namespace treejit::runtime {

[[nodiscard]] bool call_closure(Evaluation& evaluation, Value function, Value* arguments, std::size_t count,
                                Value* result) noexcept;
[[nodiscard]] bool apply_closure(Evaluation& evaluation, Value function, Value array, Value* result) noexcept;
[[nodiscard]] bool call_library(Evaluation& evaluation, LibraryCode code, Value* arguments, std::size_t count,
                                Value* result) noexcept;
/// A failure of the host is an `EvalError`, or null if `or_null`.
[[nodiscard]] bool call_host(Evaluation& evaluation, const ir::HostFunction& declaration, const HostBinding& binding,
                             bool or_null, Value* arguments, std::size_t count, Value* result) noexcept;

}  // namespace treejit::runtime
