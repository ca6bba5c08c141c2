#pragma once

#include <string_view>

#include "frontend/tree.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend::source {

/// The parser leaves a `WITH` function in its scope as a value with this op, whose arguments are parameters, then body.
inline constexpr std::string_view kFunctionOp = "function";

/// Replaces each call of a `WITH` function by a scope that binds the parameters round a copy of the body. A name means
/// what it meant where it was written: a binding that would capture it is renamed.
Tree expand_functions(const Tree& parsed, const ir::Limits& limits);

}  // namespace treejit::frontend::source
