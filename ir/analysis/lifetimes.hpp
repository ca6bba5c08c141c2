#pragma once

// Where a function's values die, so that a back end can move a counted value at its last use and release dead ones.
// Takes time nearly linear in the function, however deeply its regions nest.
//
// Exact releases on every path would take quadratic space. So the scheme is: a move leaves its source undefined, and
// every value is released, whatever it then holds, at one point of the region that defines it.

#include <cstdint>
#include <span>
#include <vector>

#include "ir/module.hpp"

namespace treejit::ir {

class Lifetimes {
 public:
  explicit Lifetimes(const Function& function);

  /// Whether no path from this operand uses the value again. Of equal operands of one instruction, only the last is.
  [[nodiscard]] bool is_last_use(RegionId region, std::size_t instruction, std::size_t operand) const {
    return last_use_[first_operand_[number(region, instruction)] + operand];
  }
  /// The region's own values that nothing uses after this instruction, its unused results among them. Each value but an
  /// unused parameter is in one such list.
  [[nodiscard]] std::span<const ValueId> dead_after(RegionId region, std::size_t instruction) const {
    return slice(dead_after_[number(region, instruction)]);
  }
  /// For a branch of an `if`: some outer values that may be counted and that only the other branch needs. Releasing
  /// them on entry is optional; it lets a stream's head go before a long call.
  [[nodiscard]] std::span<const ValueId> unneeded_in(RegionId region) const { return slice(unneeded_[region]); }
  [[nodiscard]] std::uint32_t use_count(ValueId value) const { return use_counts_[value]; }

 private:
  class Analysis;
  struct Slice {
    std::uint32_t begin = 0;
    std::uint32_t size = 0;
  };

  [[nodiscard]] std::size_t number(RegionId region, std::size_t instruction) const {
    return first_instruction_[region] + instruction;
  }
  [[nodiscard]] std::span<const ValueId> slice(Slice part) const { return {pool_.data() + part.begin, part.size}; }

  std::vector<std::uint32_t> first_instruction_;  ///< By region.
  std::vector<std::uint32_t> first_operand_;      ///< By instruction number.
  std::vector<bool> last_use_;
  std::vector<Slice> dead_after_;
  std::vector<Slice> unneeded_;
  std::vector<std::uint32_t> use_counts_;
  std::vector<ValueId> pool_;
};

}  // namespace treejit::ir
