#include "ir/analysis/cost.hpp"

#include <algorithm>
#include <vector>

#include "ir/walk.hpp"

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
  const auto is_long = [](const Constant& constant) { return constant.text.size() > kLongestTestedConstant; };
  const bool has_long_constant = std::any_of(entry.constants.begin(), entry.constants.end(), is_long);
  std::vector<bool> is_constant(entry.types.size());
  const Instruction* found = nullptr;
  for_each_instruction(entry, [&](const Instruction& instruction) {
    if (instruction.op == Op::Const) is_constant[instruction.results[0]] = true;
    // A match can take the product of its operands' lengths.
    const bool has_unknown_pattern = instruction.op == Op::Like && !is_constant[instruction.operands[1]];
    if (found == nullptr && (has_unknown_pattern || (has_long_constant && reads_strings(entry, instruction)))) {
      found = &instruction;
    }
  });
  return found;
}

}  // namespace treejit::ir
