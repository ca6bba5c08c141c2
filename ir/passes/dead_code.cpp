#include "ir/passes/dead_code.hpp"

#include <deque>
#include <limits>
#include <utility>

#include "ir/passes/liveness.hpp"
#include "ir/support/stack.hpp"

namespace treejit::ir {
namespace {

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

/// One function's instructions, numbered region by region, and which of them and of its values are needed.
struct Marks {
  struct Node {
    Instruction* instruction = nullptr;
    RegionId region = 0;
    std::uint32_t next_write = kNone;  ///< Links an allocation to the writes that live and die with it.
    bool live = false;
  };
  struct Definition {
    std::uint32_t node = kNone;  ///< None for a parameter of the function.
    std::uint32_t index = 0;     ///< Among the parameters or results; a loop's index has none.
    bool live = false;
  };

  bool reached = false;
  std::vector<Node> nodes;
  std::vector<std::uint32_t> first_node;  ///< By region.
  std::vector<std::uint32_t> owner;       ///< By region: the node that it belongs to.
  std::vector<Definition> values;
  std::vector<std::pair<FunctionId, const Instruction*>> calls;  ///< The live direct calls of this function.
};

class Marker {
 public:
  Marker(Module& module, FunctionRef<FunctionId(FunctionId)> closure_target)
      : module_(module), closure_target_(closure_target) {}

  std::deque<Marks> run() && {
    reach(module_.entry);
    while (!pending_nodes_.empty() || !pending_values_.empty()) {
      auto& pending = pending_values_.empty() ? pending_nodes_ : pending_values_;
      const auto [function, index] = pending.back();
      pending.pop_back();
      &pending == &pending_nodes_ ? visit_node(function, index) : visit_value(function, index);
    }
    return std::move(marks_);
  }

 private:
  void reach(FunctionId id) {
    if (marks_.size() <= id) marks_.resize(module_.functions.size());
    Marks& marks = marks_[id];
    if (std::exchange(marks.reached, true)) return;
    const Function& function = module_.functions[id];
    marks.first_node.resize(function.regions.size());
    marks.owner.resize(function.regions.size(), kNone);
    marks.values.resize(function.types.size());
    for (std::uint32_t i = 0; i < function.parameters().size(); ++i) marks.values[function.parameters()[i]].index = i;
    // Outer regions come first, so an allocation is numbered before the writes to it.
    std::vector<RegionId> regions{0};
    for (std::size_t next = 0; next < regions.size(); ++next) number_region(id, regions[next], regions);
    for (const ValueId result : function.body().terminator().operands) need_value(id, result);
  }

  void number_region(FunctionId id, RegionId region, std::vector<RegionId>& regions) {
    Function& function = module_.functions[id];
    Marks& marks = marks_[id];
    marks.first_node[region] = static_cast<std::uint32_t>(marks.nodes.size());
    for (Instruction& instruction : function.regions[region].instructions) {
      const auto node = static_cast<std::uint32_t>(marks.nodes.size());
      marks.nodes.push_back({&instruction, region});
      for (std::uint32_t i = 0; i < instruction.results.size(); ++i) marks.values[instruction.results[i]] = {node, i};
      for (int side = 0; side < region_count(instruction.op); ++side) {
        const RegionId inner = instruction.regions[side];
        regions.push_back(inner);
        marks.owner[inner] = node;
        const ValueList& parameters = function.regions[inner].parameters;
        for (std::uint32_t i = 0; i < parameters.size(); ++i)
          marks.values[parameters[i]] = {node, i == 0 ? kNone : i - 1};
      }
      if ((effects_of(module_, function, instruction) & (kWrites | kRaises | kCalls | kHost)) == 0) continue;
      const std::uint32_t target =
          info(instruction.op).effects == kWrites ? marks.values[instruction.operands[0]].node : kNone;
      if (target != kNone && info(marks.nodes[target].instruction->op).effects == kAllocates) {
        marks.nodes[node].next_write = std::exchange(marks.nodes[target].next_write, node);
      } else {
        need_node(id, node);
      }
    }
  }

  void need_node(FunctionId id, std::uint32_t node) {
    if (node != kNone && !std::exchange(marks_[id].nodes[node].live, true)) pending_nodes_.emplace_back(id, node);
  }

  void need_value(FunctionId id, ValueId value) {
    if (!std::exchange(marks_[id].values[value].live, true)) pending_values_.emplace_back(id, value);
  }

  void need_yielded(FunctionId id, RegionId region, std::size_t index) {
    const Instruction& terminator = module_.functions[id].regions[region].terminator();
    if (terminator.op == Op::Yield) need_value(id, terminator.operands[index]);
  }

  void visit_node(FunctionId id, std::uint32_t index) {
    const Marks::Node node = marks_[id].nodes[index];
    Instruction& instruction = *node.instruction;
    need_node(id, marks_[id].owner[node.region]);
    need_node(id, node.next_write);
    switch (instruction.op) {
      case Op::Loop:
        need_value(id, instruction.operands[0]);
        need_value(id, module_.functions[id].regions[instruction.regions[0]].parameters[0]);
        return need_yielded(id, instruction.regions[0], 0);
      case Op::Try:
        return need_yielded(id, instruction.regions[0], 0);
      case Op::CallFunction:
        return visit_direct_call(id, instruction);
      case Op::Closure:
        instruction.immediate = closure_target_(instruction.immediate);
        reach(instruction.immediate);
        for (const ValueId parameter : module_.functions[instruction.immediate].parameters()) {
          need_value(instruction.immediate, parameter);
        }
        [[fallthrough]];
      default:
        for (const ValueId operand : instruction.operands) need_value(id, operand);
    }
  }

  void visit_direct_call(FunctionId id, const Instruction& call) {
    reach(call.immediate);
    Marks& callee = marks_[call.immediate];
    callee.calls.emplace_back(id, &call);
    const ValueList& parameters = module_.functions[call.immediate].parameters();
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      if (callee.values[parameters[i]].live) need_value(id, call.operands[i]);
    }
  }

  void visit_value(FunctionId id, ValueId value) {
    const auto [node, index, live] = marks_[id].values[value];
    if (node == kNone) {
      for (const auto& [caller, call] : marks_[id].calls) need_value(caller, call->operands[index]);
      return;
    }
    need_node(id, node);
    const Instruction& instruction = *marks_[id].nodes[node].instruction;
    if (instruction.op == Op::If) {
      for (const RegionId region : instruction.regions) need_yielded(id, region, index);
    } else if (instruction.op == Op::Loop && index != kNone) {
      need_value(id, instruction.operands[index + 1]);
      need_value(id, instruction.results[index]);
      need_value(id, module_.functions[id].regions[instruction.regions[0]].parameters[index + 1]);
      need_yielded(id, instruction.regions[0], index + 1);
    }
  }

  Module& module_;
  FunctionRef<FunctionId(FunctionId)> closure_target_;
  std::deque<Marks> marks_;
  std::vector<std::pair<FunctionId, std::uint32_t>> pending_nodes_;
  std::vector<std::pair<FunctionId, ValueId>> pending_values_;
};

/// Copies what is marked, and numbers functions, regions, values, constants and sets densely.
class Sweeper {
 public:
  Sweeper(Module& module, const std::deque<Marks>& marks)
      : module_(module), marks_(marks), function_ids_(marks.size(), kNone), set_ids_(module.sets.size(), kNone) {}

  void run() && {
    FunctionId count = 0;
    for (FunctionId id = 0; id < marks_.size(); ++id) {
      if (marks_[id].reached) function_ids_[id] = count++;
    }
    std::vector<Function> functions;
    functions.reserve(count);
    for (id_ = 0; id_ < marks_.size(); ++id_) {
      if (marks_[id_].reached) functions.push_back(sweep_function());
    }
    module_.functions = std::move(functions);
    module_.entry = function_ids_[module_.entry];
    module_.sets = std::move(sets_);
  }

 private:
  [[nodiscard]] const Function& old() const { return module_.functions[id_]; }
  [[nodiscard]] bool is_live(ValueId value) const { return marks_[id_].values[value].live; }

  ValueList define(const ValueList& values, bool only_live) {
    ValueList kept;
    for (const ValueId value : values) {
      if (!only_live || is_live(value)) kept.push_back(value_ids_[value] = new_.add_value(old().types[value]));
    }
    return kept;
  }

  Function sweep_function() {
    new_ = {.name = old().name, .traits = old().traits, .capture_count = old().capture_count, .results = old().results};
    value_ids_.assign(old().types.size(), kNone);
    sweep_region(0, [](std::size_t) { return true; });
    if (new_.parameters().size() != old().parameters().size()) {
      new_.capture_count = 0;
      new_.traits.has_rest = false;
    }
    return std::move(new_);
  }

  RegionId sweep_region(RegionId id, FunctionRef<bool(std::size_t)> keeps_yielded) {
    check_stack();
    const auto new_id = static_cast<RegionId>(new_.regions.size());
    new_.regions.emplace_back();
    const std::vector<Instruction>& instructions = old().regions[id].instructions;
    Region region{define(old().regions[id].parameters, true)};
    for (std::size_t i = 0; i < instructions.size(); ++i) {
      if (marks_[id_].nodes[marks_[id_].first_node[id] + i].live || is_terminator(instructions[i].op)) {
        region.instructions.push_back(sweep_instruction(instructions[i], keeps_yielded));
      }
    }
    new_.regions[new_id] = std::move(region);
    return new_id;
  }

  Instruction sweep_instruction(const Instruction& from, FunctionRef<bool(std::size_t)> keeps_yielded) {
    const auto keeps_carried = [&](std::size_t i) {
      if (from.op == Op::If) return is_live(from.results[i]);
      return i == 0 || is_live(from.results[i - 1]);
    };
    const auto keeps_operand = [&](std::size_t i) {
      if (from.op == Op::CallFunction) {
        return marks_[from.immediate].values[module_.functions[from.immediate].parameters()[i]].live;
      }
      return from.op == Op::Yield ? keeps_yielded(i) : from.op != Op::Loop || keeps_carried(i);
    };
    Instruction to{.op = from.op, .immediate = renumbered_immediate(from), .site = from.site};
    for (std::size_t i = 0; i < from.operands.size(); ++i) {
      if (keeps_operand(i)) to.operands.push_back(value_ids_[from.operands[i]]);
    }
    for (int side = 0; side < region_count(from.op); ++side)
      to.regions[side] = sweep_region(from.regions[side], keeps_carried);
    to.results = define(from.results, from.op == Op::If || from.op == Op::Loop);
    return to;
  }

  std::uint32_t renumbered_immediate(const Instruction& instruction) {
    const std::uint32_t index = instruction.immediate;
    switch (info(instruction.op).immediate) {
      case Immediate::Function:
        return function_ids_[index];
      case Immediate::Constant:
        new_.constants.push_back(old().constants[index]);
        return static_cast<std::uint32_t>(new_.constants.size() - 1);
      case Immediate::Set:
        if (set_ids_[index] == kNone) {
          set_ids_[index] = static_cast<std::uint32_t>(sets_.size());
          sets_.push_back(std::move(module_.sets[index]));
        }
        return set_ids_[index];
      default:
        return index;
    }
  }

  Module& module_;
  const std::deque<Marks>& marks_;
  std::vector<FunctionId> function_ids_;
  std::vector<std::uint32_t> set_ids_;
  std::vector<std::vector<Constant>> sets_;
  FunctionId id_ = 0;
  Function new_;
  std::vector<ValueId> value_ids_;
};

}  // namespace

void keep_live_code(Module& module, FunctionRef<FunctionId(FunctionId)> closure_target) {
  on_large_stack([&] {
    const std::deque<Marks> marks = Marker(module, closure_target).run();
    Sweeper(module, marks).run();
  });
}

void eliminate_dead_code(Module& module) {
  keep_live_code(module, [](FunctionId function) { return function; });
}

}  // namespace treejit::ir
