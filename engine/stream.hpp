#pragma once

#include <memory>

#include "treejit/treejit.hpp"

namespace treejit::detail {

/// `Program::evaluate_stream`, with something that the stream keeps alive for its options.
void start_stream(const Program& program, ArrowArrayStream& batches, ArrowArrayStream& results,
                  const RunOptions& options, std::shared_ptr<const void> kept);

}  // namespace treejit::detail
