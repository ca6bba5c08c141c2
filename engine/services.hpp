#pragma once

#include <optional>

#include "codegen/jit.hpp"
#include "engine/log.hpp"
#include "runtime/math.hpp"

namespace treejit::detail {

/// What an engine's programs share, and keep alive.
struct Services {
  explicit Services(const EngineOptions& options);

  std::optional<codegen::Jit> jit;
  runtime::MathFamily math = runtime::host_math_family();
  Log log;
  bool optimises = true;                        ///< False only in a `reference_engine`.
  std::optional<std::size_t> optimiser_visits;  ///< Set only in a `starved_engine`.
};

}  // namespace treejit::detail
