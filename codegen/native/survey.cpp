#include "codegen/native/survey.hpp"

#include <algorithm>
#include <utility>

#include "codegen/emit/numbers.hpp"
#include "codegen/native/function.hpp"
#include "ir/passes/outline.hpp"
#include "ir/walk.hpp"

namespace treejit::codegen {
namespace {

using ir::Op;

bool only_raises_constants(const ir::Region& region, const std::vector<bool>& is_constant) {
  const auto constant = [&](ir::ValueId value) { return is_constant[value]; };
  const std::vector<ir::Instruction>& steps = region.instructions;
  return steps.size() == 2 && steps[0].op == Op::Error && steps[1].operands[0] == steps[0].results[0] &&
         std::all_of(steps[0].operands.begin(), steps[0].operands.end(), constant);
}

bool needs_no_runtime(const ir::Module& module, const ir::Function& function, const ir::Instruction& instruction) {
  switch (instruction.op) {
    case Op::Input:
      return function.types[instruction.results[0]].within(ir::kPlain);
    case Op::Member:
      return module.sets[instruction.immediate].size() <= kLargestInlineSet &&
             function.types[instruction.operands[0]].within(ir::kPlain);
    case Op::Same:
      return intersect(function.types[instruction.operands[0]], function.types[instruction.operands[1]])
          .within(ir::kPlain);
    case Op::Const:
    case Op::Is:
    case Op::If:
    case Op::Yield:
    case Op::Unreachable:
      return true;
    default:
      return is_number_op(instruction.op);
  }
}

/// A closure is compiled for arguments of any kind, which can make one line hundreds of instructions, few of which
/// run. So all of them share a budget.
void choose_closures(const ir::Module& module, std::vector<Role>& roles) {
  constexpr std::size_t kMostInstructions = 300;
  std::vector<std::pair<std::size_t, ir::FunctionId>> by_size;
  for (ir::FunctionId id = 0; id < roles.size(); ++id) {
    if (!roles[id].only_a_closure || !roles[id].compiled) continue;
    std::size_t size = 0;
    ir::for_each_instruction(module.functions[id],
                             [&](const ir::Instruction& each) { size += each.op != Op::Const ? 1 : 0; });
    by_size.emplace_back(size, id);
  }
  std::sort(by_size.begin(), by_size.end());
  std::size_t total = 0;
  for (const auto& [size, id] : by_size) {
    total += size;
    roles[id].compiled = roles[id].called_by_runtime = total <= kMostInstructions;
  }
}

}  // namespace

std::vector<Role> assign_roles(const ir::Module& module) {
  std::vector<Role> roles;
  roles.reserve(module.functions.size());
  for (const ir::Function& function : module.functions) roles.push_back({!ir::has_try(function), false, true});
  const auto for_each_call = [&](const auto& visit) {
    for (ir::FunctionId caller = 0; caller < roles.size(); ++caller) {
      ir::for_each_instruction(module.functions[caller], [&](const ir::Instruction& instruction) {
        if (instruction.op == Op::CallFunction) visit(roles[caller], roles[instruction.immediate]);
      });
    }
  };
  roles[module.entry].only_a_closure = false;
  for_each_call([](const Role& /*caller*/, Role& callee) { callee.only_a_closure = false; });
  choose_closures(module, roles);
  for_each_call([](const Role& caller, Role& callee) { callee.called_by_runtime |= !caller.compiled; });
  return roles;
}

bool repeats_work(const ir::Module& module) {
  const std::vector<Role> roles = assign_roles(module);
  bool repeats = false;
  ir::for_each_instruction(module.functions[module.entry], [&](const ir::Instruction& instruction) {
    repeats = repeats || instruction.op == Op::Loop;
  });
  return repeats ||
         std::count_if(roles.begin(), roles.end(), [](Role role) { return role.compiled && !role.only_a_closure; }) > 1;
}

std::int64_t frame_bound(const ir::Function& function) {
  constexpr std::int64_t kBytesForEachUse = 32;
  std::size_t uses = function.parameters().size();
  ir::for_each_instruction(function, [&](const ir::Instruction& instruction) {
    uses += 1 + instruction.operands.size() + instruction.results.size();
  });
  return static_cast<std::int64_t>(uses) * kBytesForEachUse;
}

bool is_self_contained(const ir::Module& module) {
  const ir::Function& function = module.functions[module.entry];
  if (frame_bound(function) > kSmallFrameBytes) return false;
  std::vector<bool> is_constant(function.types.size());
  for (std::vector<ir::RegionId> pending{0}; !pending.empty();) {
    const ir::Region& region = function.regions[pending.back()];
    pending.pop_back();
    if (region.terminator().op == Op::Raise && only_raises_constants(region, is_constant)) continue;
    for (const ir::Instruction& instruction : region.instructions) {
      if (!needs_no_runtime(module, function, instruction)) return false;
      if (instruction.op == Op::Const) is_constant[instruction.results[0]] = true;
      if (instruction.op == Op::If)
        pending.insert(pending.end(), instruction.regions.begin(), instruction.regions.end());
    }
  }
  return true;
}

}  // namespace treejit::codegen
