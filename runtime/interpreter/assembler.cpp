#include "runtime/interpreter/assembler.hpp"

#include <algorithm>
#include <unordered_set>

#include "ir/analysis/tail.hpp"
#include "ir/support/stack.hpp"
#include "runtime/guest.hpp"
#include "runtime/interpreter/routine_builder.hpp"

namespace treejit::runtime {
namespace {

using ir::Op;

bool has_jump_form(Op op) {
  return op == Op::Eq || op == Op::Lt || op == Op::Le || op == Op::Is || op == Op::IsFinite || op == Op::Not;
}

}  // namespace

Routine assemble(const AssemblyContext& context, ir::FunctionId function) {
  return RoutineBuilder(context, function).build();
}

RoutineBuilder::RoutineBuilder(const AssemblyContext& context, ir::FunctionId function)
    : context_(context),
      function_(context.executable.module().functions[function]),
      lifetimes_(function_),
      homes_(function_.types.size()) {
  routine_.id = function;
  routine_.executable = &context.executable;
  routine_.function = &function_;
  routine_.parameter_count = static_cast<std::uint32_t>(function_.parameters().size());
  routine_.capture_count = function_.capture_count;
  routine_.result_count = static_cast<std::uint32_t>(function_.results.size());
  routine_.has_rest = function_.traits.has_rest;
  if (context.guest != nullptr) routine_.guest_host_functions = context.guest->host_functions.data();
  std::size_t instruction_count = 0;
  for (const ir::Region& region : function_.regions) {
    instruction_count += region.instructions.size();
    for (const ir::Instruction& source : region.instructions) calls_left_ += is_call(source.op) ? 1 : 0;
  }
  routine_.makes_calls = calls_left_ != 0;
  routine_.code.reserve(instruction_count);
  routine_.origins.reserve(instruction_count);
  routine_.constants.reserve(function_.constants.size());
}

Routine RoutineBuilder::build() && {
  for (const ir::ValueId value : function_.parameters())
    routine_.operands.push_back(define(value, may_be_counted(value)));
  for (const ir::ValueId value : function_.parameters()) {
    if (lifetimes_.use_count(value) != 0) continue;
    mark_stale(value);
    retire(value);
  }
  translate_region(0, {});
  for (const std::size_t at : jumps_) {
    Code& jump = routine_.code[at];
    jump.a = (label_positions_[jump.a] - static_cast<std::int32_t>(at)) * static_cast<std::int32_t>(sizeof(Code));
  }
  routine_.counted_bytes = registers_.counted_bytes();
  routine_.plain_bytes = registers_.plain_bytes();
  routine_.frame_bytes =
      routine_.counted_bytes + routine_.plain_bytes + static_cast<std::uint32_t>(longest_list_ * sizeof(Value));
  return std::move(routine_);
}

RoutineBuilder::Label RoutineBuilder::new_label() {
  label_positions_.push_back(0);
  return static_cast<Label>(label_positions_.size() - 1);
}

void RoutineBuilder::bind(Label label) {
  last_bound_ = routine_.code.size();
  label_positions_[label] = static_cast<std::int32_t>(last_bound_);
}

void RoutineBuilder::emit_jump(Code code, Label label) {
  code.a = label;
  jumps_.push_back(routine_.code.size());
  emit(code);
}

void RoutineBuilder::hint_yielded_values(const ir::Region& region, const Exit& exit) {
  const ir::Instruction& yield = region.terminator();
  if (yield.op != Op::Yield) return;
  const std::size_t first = yield.operands.size() - exit.targets.size();
  for (std::size_t i = 0; i < exit.targets.size(); ++i) {
    const ir::ValueId value = yield.operands[first + i];
    if (homes_[value].placed || lifetimes_.use_count(value) != 1) continue;
    homes_[value].hint = exit.targets[i];
    if (!exit.occupants.empty()) homes_[value].occupant = exit.occupants[i];
  }
}

void RoutineBuilder::translate_region(ir::RegionId id, const Exit& exit) {
  ir::check_stack();
  const ir::Region& region = function_.regions[id];
  hint_yielded_values(region, exit);
  for (std::size_t index = 0; index < region.instructions.size(); ++index) {
    const Position first_test{id, index};
    index += fused_tests(first_test);
    const Position at{id, index};
    origin_.site = instruction(at).site;
    switch (instruction(at).op) {
      case Op::If:
        if (exit.to != Exit::To::NextRound && ir::is_tail(region, index)) {
          translate_if(first_test, at, exit);
          for (const ir::ValueId value : lifetimes_.dead_after(id, index)) retire(value);
          return;
        }
        translate_joined_if(first_test, at);
        break;
      case Op::Loop:
        translate_loop(at);
        break;
      case Op::Try:
        translate_try(at);
        break;
      case Op::Yield:
        translate_yield(at, exit);
        break;
      default:
        translate_instruction(at);
    }
  }
  // Nothing runs after a terminator, so what died there needs no drop.
  registers_.take_stale();
}

/// How many instructions from here (a test, a `not`, or both) do nothing but decide the `if` that follows them.
std::size_t RoutineBuilder::fused_tests(Position first) const {
  for (std::size_t count = 0; count <= 2; ++count) {
    const ir::Instruction& source = instruction({first.region, first.index + count});
    if (count != 0) {
      const ir::ValueId tested = instruction({first.region, first.index + count - 1}).results[0];
      if (source.op != Op::If && source.op != Op::Not) return 0;
      if (source.operands[0] != tested || lifetimes_.use_count(tested) != 1) return 0;
    }
    if (source.op == Op::If) return count;
    if (!has_jump_form(source.op)) return 0;
  }
  return 0;
}

void RoutineBuilder::jump_unless(Position first_test, Position branch, Label label) {
  const ir::Instruction& test = instruction(first_test);
  Code code;
  // clang-format off
#define TREEJIT_COMPARISON(name, ...) case Op::name: code = on_numbers(Opcode::Jump##name, test); break;
  switch (test.op) {
    TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_COMPARISON)
    case Op::Is: code = on_registers(Opcode::JumpIs, test); code.index = test.immediate; break;
    case Op::IsFinite: code = on_registers(Opcode::JumpIsFinite, test); break;
    default: code = on_registers(Opcode::JumpIf, test);
  }
  // clang-format on
  for (Position at = first_test; at.index < branch.index; ++at.index) code.sense ^= instruction(at).op == Op::Not;
  emit_jump(code, label);
  if (first_test.index != branch.index) retire_operands(first_test);
}

void RoutineBuilder::translate_branch(ir::RegionId id, std::span<const Register> stale, const Exit& exit) {
  for (const Register counted : stale) registers_.mark_stale(counted);
  for (const ir::ValueId value : lifetimes_.unneeded_in(id)) mark_stale(value);
  translate_region(id, exit);
}

void RoutineBuilder::translate_if(Position first_test, Position at, const Exit& exit) {
  const ir::Instruction& source = instruction(at);
  drop_stale();
  const Label otherwise = new_label();
  jump_unless(first_test, at, otherwise);
  const std::vector<Register> stale = registers_.take_stale();
  Exit over_else = exit;
  over_else.falls_through = false;
  translate_branch(source.regions[0], stale, over_else);
  bind(otherwise);
  translate_branch(source.regions[1], stale, exit);
}

void RoutineBuilder::translate_joined_if(Position first_test, Position at) {
  drop_stale();
  std::vector<Register> targets;
  for (const ir::ValueId result : instruction(at).results) targets.push_back(define(result, may_be_counted(result)));
  const Label join = new_label();
  translate_if(first_test, at, {Exit::To::Join, targets, join, true});
  bind(join);
  retire_results(at);
}

void RoutineBuilder::translate_loop(Position at) {
  const ir::Instruction& source = instruction(at);
  const ir::ValueList& parameters = function_.regions[source.regions[0]].parameters;
  drop_stale();
  const Register index = registers_.allocate(false);
  const Register count = registers_.allocate(false);
  adopt_register(parameters[0], index, false);
  emit_move(index, add_constant(Value::number(-1)));
  emit_move(count, operand(source.operands[0]));
  std::vector<Register> carried;
  for (std::size_t i = 1; i < parameters.size(); ++i) {
    const bool counted = may_be_counted(parameters[i]) || may_be_counted(source.results[i - 1]);
    carried.push_back(registers_.allocate(counted));
    adopt_register(parameters[i], carried.back(), false);
    homes_[parameters[i]].dead = lifetimes_.use_count(parameters[i]) == 0;
    emit_move(carried.back(), owned(at, i));
  }
  moved_.clear();

  const Label body = new_label();
  const Label test = new_label();
  const Label end = new_label();
  emit_jump({Opcode::Jump}, test);
  bind(body);
  ++open_loops_;
  translate_region(source.regions[0],
                   {Exit::To::NextRound, carried, end, false, {parameters.begin() + 1, parameters.end()}});
  --open_loops_;
  bind(test);
  origin_.site = source.site;
  emit_jump({Opcode::NextRound, false, 0, index, count}, body);
  bind(end);

  registers_.release(index);
  registers_.release(count);
  for (std::size_t i = 0; i < carried.size(); ++i) adopt_register(source.results[i], carried[i], true);
  retire_results(at);
}

void RoutineBuilder::translate_try(Position at) {
  const ir::Instruction& source = instruction(at);
  drop_stale();
  const Register succeeded = define(source.results[0], false);
  const Register outcome = define(source.results[1], true);
  const Label join = new_label();
  emit_move(succeeded, add_constant(Value::boolean(true)));

  const auto handler = static_cast<std::int32_t>(routine_.handlers.size());
  routine_.handlers.push_back({0, source.site, outcome});
  const std::int32_t outer = std::exchange(origin_.handler, handler);
  translate_region(source.regions[0], {Exit::To::Join, {&outcome, 1}, join});
  origin_.handler = outer;

  routine_.handlers[handler].target = static_cast<std::uint32_t>(routine_.code.size());
  emit_move(succeeded, add_constant(Value::boolean(false)));
  bind(join);
  retire_results(at);
}

void RoutineBuilder::translate_yield(Position at, const Exit& exit) {
  if (exit.to == Exit::To::Caller) {
    emit(routine_.result_count == 1 ? on_operands(Opcode::Return, at, 0, 1) : on_list(Opcode::ReturnMany, at));
  } else if (exit.to == Exit::To::Join) {
    drop_stale();
    for (std::size_t i = 0; i < exit.targets.size(); ++i) emit_move(exit.targets[i], owned(at, i));
    if (!exit.falls_through) emit_jump({Opcode::Jump}, exit.label);
  } else {
    drop_stale();
    translate_loop_yield(at, exit);
  }
  retire_operands(at);
}

void RoutineBuilder::translate_loop_yield(Position at, const Exit& exit) {
  const ir::ValueList& operands = instruction(at).operands;
  const std::unordered_set<Register> carried(exit.targets.begin(), exit.targets.end());
  // The moves happen at once, so what one would overwrite before another reads it is set aside first.
  std::vector<Operand> sources;
  for (std::size_t i = 0; i < operands.size(); ++i) {
    const Operand source = operand(operands[i]);
    if (!carried.contains(source) || (i > 0 && source == exit.targets[i - 1])) {
      sources.push_back(i > 0 ? owned(at, i) : source);
      continue;
    }
    const bool counted = i > 0 && source < 0;
    temporaries_.push_back(registers_.allocate(counted));
    emit_move(temporaries_.back(), source);
    sources.push_back(temporaries_.back() | (counted ? kMovedOperand : 0));
  }
  // The condition's own register may be moved from, if it is carried too.
  const Operand go_on = sources[0];
  if (go_on < 0) {
    temporaries_.push_back(registers_.allocate(false));
    emit_move(temporaries_.back(), go_on);
    sources[0] = temporaries_.back();
  }
  for (std::size_t i = 0; i < exit.targets.size(); ++i) emit_move(exit.targets[i], sources[i + 1]);
  if (!is_constant(go_on)) {
    emit_jump({Opcode::JumpIf, false, 0, sources[0]}, exit.label);
  } else if (routine_.constants[go_on / sizeof(Value)].payload() == 0) {
    emit_jump({Opcode::Jump}, exit.label);
  }
}

}  // namespace treejit::runtime
