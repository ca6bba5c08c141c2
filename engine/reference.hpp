#pragma once

// Engines for the tests. They are no part of the API.

#include <cstddef>

#include "treejit/treejit.hpp"

namespace treejit::detail {

/// Interprets the IR just as it was lowered, which every tier is held to.
TREEJIT_API Engine reference_engine(const EngineOptions& options = {});
/// Its optimiser runs out of budget after this many instructions, as it otherwise does only in huge programs.
TREEJIT_API Engine starved_engine(const EngineOptions& options, std::size_t visits);

}  // namespace treejit::detail
