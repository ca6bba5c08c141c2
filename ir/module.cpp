#include "ir/module.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "ir/support/text.hpp"

namespace treejit::ir {

Type Constant::type() const {
  if (kind != Kind::Number || !std::isfinite(number)) return bit(kind);
  using Int32 = std::numeric_limits<std::int32_t>;
  const bool is_int32 = number >= Int32::min() && number <= Int32::max() && number == std::trunc(number) &&
                        !(number == 0 && std::signbit(number));
  return {kNumber, is_int32 ? Range::Int32 : Range::Finite};
}

Location Module::location(PlaceId place) const {
  if (place == 0) return {};
  std::vector<PlaceId> path;
  for (PlaceId step = place; places[step].parent != 0; step = places[step].parent) path.push_back(step);
  std::string pointer;
  for (auto step = path.rbegin(); step != path.rend(); ++step) append_pointer_step(pointer, places[*step].key);
  return {std::move(pointer), places[place].span, places[place].declared};
}

Effects effects_of(const Module& module, const Function& function, const Instruction& instruction) {
  switch (instruction.op) {
    case Op::CallLibrary: {
      const Effects declared = module.library[instruction.immediate].effects;
      const bool scalar = std::all_of(instruction.operands.begin(), instruction.operands.end(),
                                      [&](ValueId operand) { return function.types[operand].within(kScalar); });
      return scalar ? declared & ~(kReads | kWrites | kCalls) : declared;
    }
    case Op::CallHost:
    case Op::CallHostOrNull: {
      const HostFunction& callee = module.host_functions[instruction.immediate];
      const Effects effects = callee.pure ? kPure : kHost;
      if (callee.typed) return effects;
      const bool scalar = std::all_of(instruction.operands.begin(), instruction.operands.end(),
                                      [&](ValueId operand) { return function.types[operand].within(kScalar); });
      return effects | (instruction.op == Op::CallHost ? kRaises : kPure) | (scalar ? kPure : kReads) |
             (callee.result.within(kScalar) ? kPure : kAllocates);
    }
    default:
      return info(instruction.op).effects;
  }
}

Type declared_result(const Module& module, const Function& function, const Instruction& instruction) {
  const std::uint32_t index = instruction.immediate;
  switch (instruction.op) {
    case Op::Const:
      return function.constants[index].type();
    case Op::Input:
      return module.inputs[index].type;
    case Op::CallFunction:
      return module.functions[index].results.front();
    case Op::CallLibrary:
      return module.library[index].result;
    case Op::CallHost:
      return module.host_functions[index].result;
    case Op::CallHostOrNull:
      return unite(module.host_functions[index].result, kNull);
    default:
      return info(instruction.op).result;
  }
}

std::size_t footprint(const Module& module) {
  constexpr std::size_t kInstructionBytes = sizeof(Instruction) + 96;
  std::size_t bytes = sizeof module + module.places.size() * sizeof(Place) + module.sites.size() * sizeof(Site);
  for (const std::vector<Constant>& set : module.sets) bytes += 2 * set.size() * sizeof(Constant);
  for (const Function& function : module.functions) {
    bytes += 2 * sizeof function;
    for (const Region& region : function.regions) bytes += region.instructions.size() * kInstructionBytes;
    for (const Constant& constant : function.constants) bytes += sizeof constant + constant.text.size();
  }
  return bytes;
}

bool has_host_effects(const Module& module) {
  for (const Function& function : module.functions) {
    for (const Region& region : function.regions) {
      for (const Instruction& instruction : region.instructions) {
        if ((effects_of(module, function, instruction) & kHost) != 0) return true;
      }
    }
  }
  return false;
}

}  // namespace treejit::ir
