#pragma once

#include "treejit/treejit.hpp"

namespace treejit::detail {

/// An engine that interprets the IR just as it was lowered, which the tests hold every tier to. No part of the API.
TREEJIT_API Engine reference_engine(const EngineOptions& options = {});

}  // namespace treejit::detail
