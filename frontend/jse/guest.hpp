#pragma once

// Lowering the data that a running program gives to `$eval`.

#include <string>
#include <vector>

#include "frontend/tree.hpp"
#include "ir/module.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend::jse {

/// The names of the scope that ir/library/jse/eval.ir describes.
struct GuestScope {
  std::vector<std::string> context;
  std::vector<std::string> host_functions;
  unsigned modules = 0;
};

/// The module's entry gives a function of the scope and an array of values. Each number in the tree is an index into
/// that array, which lets code hold functions, and lets one module serve code that differs only in its numbers.
/// The module has no places, so that its errors take that of the `$eval`.
ir::Module lower_guest(const Tree& tree, const GuestScope& scope, const ir::Limits& limits);

}  // namespace treejit::frontend::jse
