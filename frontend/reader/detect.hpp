#pragma once

#include <optional>

#include "frontend/tree.hpp"

namespace treejit::frontend {

/// The first dialect whose shape the tree has.
std::optional<Dialect> dialect_by_shape(const Node& root);

}  // namespace treejit::frontend
