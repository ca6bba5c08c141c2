// Walking regions, branches and `try`.

#include <iterator>
#include <utility>

#include "ir/passes/specialise/function_pass.hpp"
#include "ir/passes/specialise/merge.hpp"
#include "ir/support/stack.hpp"

namespace treejit::ir::specialise {

FunctionPass::Outcome FunctionPass::walk_function(FunctionId id, Values arguments, bool inlined) {
  const Function& source = module_.source().functions[id];
  Frame frame{.id = id, .function = &source, .first_value = new_values_.size()};
  if (inlined) {
    frame.call = site();
    frame.adds_call = source.traits.traced || !source.traits.builtin;
    frame.library_depth = source.traits.builtin ? frame_->library_depth + 1 : 0;
  }
  new_values_.resize(frame.first_value + source.types.size());
  Frame* const outer = std::exchange(frame_, &frame);
  Outcome outcome = walk_region(0, arguments);
  frame_ = outer;
  new_values_.resize(frame.first_value);
  return outcome;
}

FunctionPass::Outcome FunctionPass::walk_region(RegionId id, Values parameters) {
  check_stack();
  const Region& region = frame_->function->regions[id];
  const SiteId outer_site = frame_->source_site;
  const auto bind = [&](const ValueList& names, Values values) {
    for (std::size_t i = 0; i < names.size(); ++i) new_values_[frame_->first_value + names[i]] = values[i];
  };
  bind(region.parameters, parameters);
  Outcome outcome;
  for (const Instruction& instruction : region.instructions) {
    module_.count_visits(1);
    frame_->source_site = instruction.site;
    ValueList operands;
    for (const ValueId operand : instruction.operands) {
      const ValueId value = new_values_[frame_->first_value + operand];
      // A yielded value keeps its name, so that a merge sees when both branches give the same one.
      operands.push_back(instruction.op == Op::Yield ? value : simplest(value));
    }
    outcome = instruction.op == Op::Yield ? std::move(operands) : walk_instruction(instruction, operands);
    if (!outcome) break;
    bind(instruction.results, *outcome);
  }
  frame_->source_site = outer_site;
  return outcome;
}

FunctionPass::Outcome FunctionPass::walk_instruction(const Instruction& instruction, const ValueList& operands) {
  const Op op = instruction.op;
  const OpInfo& row = info(op);
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if (!type_of(operands[i]).may_be(row.operand(i))) return end_unreachable();
    known_.narrow(operands[i], row.operand(i));
  }
  switch (op) {
    case Op::Const:
      return ValueList{constant(frame_->function->constants[instruction.immediate])};
    case Op::Input:
      return ValueList{input(instruction.immediate)};
    case Op::If:
      return walk_if(instruction, operands[0]);
    case Op::Loop:
      return walk_loop(instruction, operands);
    case Op::Try:
      return walk_try(instruction);
    case Op::Raise:
      ++raising_instructions_;
      known_.escape_value(operands[0]);
      emit_effect(op, operands);
      return std::nullopt;
    case Op::Unreachable:
      return end_unreachable();
    case Op::Observe:
      emit_effect(op, operands);
      return ValueList();
    case Op::Call:
    case Op::Apply:
      return call_value(op, operands);
    case Op::CallFunction:
      return call_function(instruction.immediate, operands);
    case Op::CallLibrary:
    case Op::CallHost:
    case Op::CallHostOrNull:
      return call_declared(op, operands, instruction.immediate);
    default:
      if (op >= Op::Array) return heap_op(op, operands, instruction.immediate);
      return ValueList{scalar(op, operands, instruction.immediate)};
  }
}

FunctionPass::Branch FunctionPass::attempt(Walk walk) {
  Branch branch;
  const std::size_t mark = known_.mark();
  const std::size_t available_before = available_order_.size();
  std::vector<Instruction>* const outer = std::exchange(code_, &branch.code);
  branch.outcome = walk();
  code_ = outer;
  // What a branch computed is not available outside it, so nothing is hoisted from under its guard.
  for (; available_order_.size() > available_before; available_order_.pop_back())
    available_.erase(available_order_.back());
  branch.changes = known_.undo(mark);
  return branch;
}

FunctionPass::Outcome FunctionPass::splice(Branch branch) {
  code_->insert(code_->end(), std::make_move_iterator(branch.code.begin()), std::make_move_iterator(branch.code.end()));
  known_.redo(branch.changes);
  return std::move(branch.outcome);
}

void FunctionPass::emit_guard(ValueId condition, bool fails_when, Branch failing) {
  std::array<RegionId, 2> regions = {add_region(std::move(failing.code), std::nullopt), add_region({}, ValueList())};
  if (!fails_when) std::swap(regions[0], regions[1]);
  append({.op = Op::If, .regions = regions, .operands = {condition}});
}

FunctionPass::Outcome FunctionPass::branch(ValueId condition, Walk then, Walk otherwise, bool otherwise_first) {
  if (const Constant* known = constant_of(condition)) return known->number != 0 ? then() : otherwise();
  const AggregateId older_than = known_.aggregate_count();
  const auto take = [&](bool side) {
    assume(condition, side);
    return side ? then() : otherwise();
  };
  // A branch that does not return leaves a guard, and the other goes on in this region with all that it knows.
  const bool first_side = !otherwise_first;
  Branch first = attempt([&] { return take(first_side); });
  if (!first.outcome) {
    emit_guard(condition, first_side, std::move(first));
    return take(!first_side);
  }
  Branch second = attempt([&] { return take(!first_side); });
  if (!second.outcome) {
    emit_guard(condition, !first_side, std::move(second));
    return splice(std::move(first));
  }
  if (otherwise_first) std::swap(first, second);
  return Merge(*this, condition, {std::move(first), std::move(second)}, older_than).emit();
}

FunctionPass::Outcome FunctionPass::walk_if(const Instruction& instruction, ValueId condition) {
  const bool otherwise_fails = frame_->function->regions[instruction.regions[1]].terminator().op != Op::Yield;
  return branch(
      condition, [&] { return walk_region(instruction.regions[0], {}); },
      [&] { return walk_region(instruction.regions[1], {}); }, otherwise_fails);
}

bool FunctionPass::escape_touched(std::size_t first_touched, AggregateId older_than) {
  bool any = false;
  for (std::size_t i = first_touched, end = known_.touched().size(); i < end; ++i) {
    const AggregateId id = known_.touched()[i];
    if (id >= older_than) continue;
    any |= !known_.has_escaped(id);
    known_.escape(id);
  }
  return any;
}

FunctionPass::Outcome FunctionPass::walk_try(const Instruction& instruction) {
  const std::size_t raising_before = raising_instructions_;
  const std::size_t first_touched = known_.touched().size();
  const AggregateId older_than = known_.aggregate_count();
  Type yielded;
  ++open_tries_;
  Branch body = attempt([&] {
    Outcome outcome = walk_region(instruction.regions[0], {});
    if (outcome) yielded = type_of((*outcome)[0]);
    return outcome;
  });
  --open_tries_;
  if (std::exchange(raising_instructions_, raising_before) == raising_before) {
    const Outcome outcome = splice(std::move(body));
    return outcome ? Outcome({boolean(true), (*outcome)[0]}) : std::nullopt;
  }
  // The region may have stopped anywhere, so nothing is known of what it touched.
  escape_touched(first_touched, older_than);
  if (body.outcome) known_.escape_value((*body.outcome)[0]);
  const ValueList results = {add_value(kBool), add_value(unite(yielded, kError))};
  append({.op = Op::Try, .regions = {add_region(std::move(body.code), body.outcome)}, .results = results});
  return ValueList{body.outcome ? results[0] : boolean(false), results[1]};
}

}  // namespace treejit::ir::specialise
