#pragma once

#include <vector>

#include "ir/module.hpp"

namespace treejit::ir {

/// Shows every instruction of a region and of those within it, a region at a time, outer ones first. Does not recurse.
template <class Visit>
void for_each_instruction(const Function& function, const Visit& visit, RegionId root = 0) {
  for (std::vector<RegionId> pending{root}; !pending.empty();) {
    const Region& region = function.regions[pending.back()];
    pending.pop_back();
    for (const Instruction& instruction : region.instructions) {
      visit(instruction);
      for (int arm = region_count(instruction.op); arm-- > 0;) pending.push_back(instruction.regions[arm]);
    }
  }
}

}  // namespace treejit::ir
