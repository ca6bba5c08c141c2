#pragma once

#include <algorithm>

#include "ir/module.hpp"

namespace treejit::ir {

/// Whether the region ends by yielding just what its instruction at `index` gives.
inline bool is_tail(const Region& region, std::size_t index) {
  const ValueList& results = region.instructions[index].results;
  const Instruction& last = region.terminator();
  return index + 2 == region.instructions.size() && last.op == Op::Yield &&
         std::equal(results.begin(), results.end(), last.operands.begin(), last.operands.end());
}

}  // namespace treejit::ir
