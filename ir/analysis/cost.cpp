#include "ir/analysis/cost.hpp"

#include <algorithm>
#include <vector>

#include "ir/support/stack.hpp"

namespace treejit::ir {
namespace {

bool reads_strings(const Function& function, const Instruction& instruction) {
  const Op op = instruction.op;
  if (op != Op::Same && op != Op::Member) {
    return (op >= Op::StringLt && op <= Op::Like) || op == Op::StringLength || op == Op::StringLengthUtf16;
  }
  return std::all_of(instruction.operands.begin(), instruction.operands.end(),
                     [&](ValueId operand) { return function.types[operand].may_be(kString); });
}

class LongTestFinder {
 public:
  explicit LongTestFinder(const Function& function) : function_(function), origins_(function.types.size()) {}

  [[nodiscard]] const Instruction* found() const { return found_; }

  void walk(RegionId region) {
    check_stack();
    for (const Instruction& instruction : function_.regions[region].instructions) {
      if (instruction.op == Op::If) {
        walk_arms(instruction);
      } else if (instruction.op == Op::Const) {
        const bool is_long = function_.constants[instruction.immediate].text.size() > kLongestTestedConstant;
        origins_[instruction.results[0]] = is_long ? Origin::Long : Origin::Constant;
      } else if (instruction.op == Op::Error || instruction.op == Op::ErrorMessage) {
        if (has_long_operand(instruction)) origins_[instruction.results[0]] = Origin::Long;
      } else if (found_ == nullptr && is_long_test(instruction)) {
        found_ = &instruction;
      }
    }
  }

 private:
  enum class Origin : std::uint8_t { Other, Constant, Long };

  void walk_arms(const Instruction& choice) {
    for (const RegionId arm : choice.regions) {
      walk(arm);
      const Instruction& last = function_.regions[arm].terminator();
      for (std::size_t i = 0; last.op == Op::Yield && i < last.operands.size(); ++i) {
        if (origins_[last.operands[i]] == Origin::Long) origins_[choice.results[i]] = Origin::Long;
      }
    }
  }

  [[nodiscard]] bool has_long_operand(const Instruction& instruction) const {
    return std::any_of(instruction.operands.begin(), instruction.operands.end(),
                       [&](ValueId operand) { return origins_[operand] == Origin::Long; });
  }

  [[nodiscard]] bool is_long_test(const Instruction& instruction) const {
    // A match can take the product of its operands' lengths.
    if (instruction.op == Op::Like && origins_[instruction.operands[1]] != Origin::Constant) return true;
    return reads_strings(function_, instruction) && has_long_operand(instruction);
  }

  const Function& function_;
  std::vector<Origin> origins_;
  const Instruction* found_ = nullptr;
};

}  // namespace

std::uint64_t cost_of_row(const Module& module) {
  constexpr std::uint64_t kStringTest = 256;
  const Function& entry = module.functions[module.entry];
  std::uint64_t cost = 1;
  for (const Region& region : entry.regions) {
    for (const Instruction& instruction : region.instructions) {
      cost += reads_strings(entry, instruction) ? kStringTest : cost_of(instruction.op);
    }
  }
  return cost;
}

const Instruction* find_long_string_test(const Module& module) {
  const Function& entry = module.functions[module.entry];
  LongTestFinder finder(entry);
  on_large_stack([&] { finder.walk(0); });
  return finder.found();
}

}  // namespace treejit::ir
