#pragma once

#include <optional>
#include <string_view>

#include "frontend/tree.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend {

struct Notation {
  Tree tree;
  /// Not thrown, because text with this fault is still a tree and must not be read again as source text.
  std::optional<ir::Diagnostic> repeated_key;
};

/// Reads JSON with Subscript's additions from a text that `check_text` has passed.
Notation read_notation(std::string_view text, const ir::Limits& limits);

}  // namespace treejit::frontend
