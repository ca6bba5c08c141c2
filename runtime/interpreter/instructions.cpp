#include <algorithm>
#include <stdexcept>

#include "runtime/guest.hpp"
#include "runtime/interpreter/routine_builder.hpp"
#include "runtime/math.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

using ir::Op;

Code with_index(Code code, std::size_t index) {
  code.index = index;
  return code;
}

Code with_callee(Code code, const Routine& callee) {
  code.callee = &callee;
  return code;
}

Opcode after(Opcode opcode, int distance) { return static_cast<Opcode>(static_cast<int>(opcode) + distance); }

}  // namespace

void RoutineBuilder::emit(Code code) {
  routine_.code.push_back(code);
  routine_.origins.push_back(origin_);
}

void RoutineBuilder::emit_move(Register target, Operand source) {
  if (target != (source & ~kMovedOperand)) emit({target < 0 ? Opcode::Assign : Opcode::Copy, false, target, source});
}

Operand RoutineBuilder::add_constant(Value constant) {
  const auto offset = static_cast<Operand>(routine_.constants.size() * sizeof(Value));
  routine_.constants.push_back(std::move(constant));
  return offset | kConstantOperand;
}

Operand RoutineBuilder::owned(Position at, std::size_t index) {
  const ir::ValueId value = instruction(at).operands[index];
  if (operand(value) >= 0 || !lifetimes_.is_last_use(at.region, at.index, index)) return operand(value);
  moved_.push_back(value);
  return operand(value) | kMovedOperand;
}

Register RoutineBuilder::in_register(Operand source) {
  if (!is_constant(source)) return source;
  temporaries_.push_back(registers_.allocate(false));
  emit_move(temporaries_.back(), source);
  return temporaries_.back();
}

void RoutineBuilder::adopt_register(ir::ValueId value, Register home, bool owns) {
  homes_[value].operand = home;
  homes_[value].placed = true;
  homes_[value].owns_register = owns;
}

Register RoutineBuilder::define(ir::ValueId value, bool counted) {
  const Home& home = homes_[value];
  if (home.hint && (*home.hint < 0) == counted && (home.occupant == kNoValue || homes_[home.occupant].dead)) {
    registers_.revive(*home.hint);
    adopt_register(value, *home.hint, false);
  } else {
    adopt_register(value, registers_.allocate(counted), true);
  }
  return operand(value);
}

void RoutineBuilder::mark_stale(ir::ValueId value) {
  if (context_.drops_early && operand(value) < 0 && !function_.types[value].within(ir::kScalar)) {
    registers_.mark_stale(operand(value));
  }
}

void RoutineBuilder::retire(ir::ValueId value) {
  Home& home = homes_[value];
  home.dead = true;
  if (std::exchange(home.owns_register, false)) registers_.release(home.operand);
}

/// Frees the registers that the instruction reads last, so that its result may take one.
void RoutineBuilder::retire_operands(Position at) {
  const ir::ValueList& operands = instruction(at).operands;
  // `moved_` is in the operands' order.
  auto moved = moved_.begin();
  for (std::size_t i = 0; i < operands.size(); ++i) {
    if (!lifetimes_.is_last_use(at.region, at.index, i)) continue;
    if (moved != moved_.end() && *moved == operands[i]) {
      ++moved;
    } else {
      mark_stale(operands[i]);
    }
  }
  moved_.clear();
  for (const Register temporary : temporaries_) registers_.release(temporary);
  temporaries_.clear();
  for (const ir::ValueId value : lifetimes_.dead_after(at.region, at.index)) {
    if (homes_[value].placed) retire(value);
  }
}

void RoutineBuilder::retire_results(Position at) {
  for (const ir::ValueId value : lifetimes_.dead_after(at.region, at.index)) {
    if (homes_[value].dead) continue;
    mark_stale(value);
    retire(value);
  }
}

void RoutineBuilder::drop_stale() {
  const std::vector<Register> stale = registers_.take_stale();
  if (calls_left_ == 0 && (open_loops_ == 0 || !routine_.makes_calls)) return;
  const auto nth = [&](std::size_t i) { return stale[std::min(i, stale.size() - 1)]; };
  for (std::size_t i = 0; i < stale.size(); i += 3) emit({Opcode::Drop, false, nth(i), nth(i + 1), nth(i + 2)});
}

Code RoutineBuilder::on_numbers(Opcode two_registers, const ir::Instruction& source) {
  const Operand left = operand(source.operands[0]);
  const Operand right = operand(source.operands[1]);
  if (!is_constant(left) && !is_constant(right)) return {two_registers, false, 0, left, right};
  Code code = is_constant(right) ? Code{after(two_registers, 1), false, 0, in_register(left)}
                                 : Code{after(two_registers, 2), false, 0, 0, right};
  const Value& constant = routine_.constants[(is_constant(right) ? right : left) / sizeof(Value)];
  code.number = std::bit_cast<double>(constant.payload());
  return code;
}

Code RoutineBuilder::on_registers(Opcode opcode, const ir::Instruction& source) {
  Code code{opcode, false, 0, in_register(operand(source.operands[0]))};
  if (source.operands.size() > 1) code.c = in_register(operand(source.operands[1]));
  return code;
}

/// The op keeps its operands from `first_kept` to before `end_kept`, and only reads the others.
Code RoutineBuilder::on_operands(Opcode opcode, Position at, std::size_t first_kept, std::size_t end_kept) {
  const ir::ValueList& operands = instruction(at).operands;
  const auto nth = [&](std::size_t i) { return i >= first_kept && i < end_kept ? owned(at, i) : operand(operands[i]); };
  Code code{opcode, false, 0, nth(0)};
  if (operands.size() > 1) code.c = nth(1);
  return code;
}

Code RoutineBuilder::on_list(Opcode opcode, Position at, std::size_t first_kept) {
  const ir::ValueList& operands = instruction(at).operands;
  const Code code{opcode, false, 0, static_cast<std::int32_t>(routine_.operands.size()),
                  static_cast<std::int32_t>(operands.size())};
  for (std::size_t i = 0; i < operands.size(); ++i) {
    routine_.operands.push_back(i >= first_kept ? owned(at, i) : operand(operands[i]));
  }
  if (opcode != Opcode::Array && opcode != Opcode::Object) longest_list_ = std::max(longest_list_, operands.size());
  return code;
}

Code RoutineBuilder::select(Position at) {
  const ir::Instruction& source = instruction(at);
  const std::uint32_t immediate = source.immediate;
  // clang-format off
#define TREEJIT_ON_REGISTERS(name, ...) case Op::name: return on_registers(Opcode::name, source);
#define TREEJIT_ON_NUMBERS(name, ...) case Op::name: return on_numbers(Opcode::name, source);
#define TREEJIT_READS(name, ...) case Op::name: return on_operands(Opcode::name, at, 0, 0);
#define TREEJIT_CASE(name, ...) case Op::name:
  switch (source.op) {
    TREEJIT_UNARY_NUMBER_OPS(TREEJIT_ON_REGISTERS)
    TREEJIT_BINARY_NUMBER_OPS(TREEJIT_ON_NUMBERS)
    TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_ON_NUMBERS)
    TREEJIT_STRING_TEST_OPS(TREEJIT_READS)
    TREEJIT_UNARY_MATH_OPS(TREEJIT_CASE)
      return with_index(on_registers(Opcode::UnaryMath, source), unary_math_index(source.op));
    TREEJIT_BINARY_MATH_OPS(TREEJIT_CASE)
      return with_index(on_registers(Opcode::BinaryMath, source), binary_math_index(source.op));
    TREEJIT_ON_REGISTERS(IsFinite, ) TREEJIT_ON_REGISTERS(Not, ) TREEJIT_ON_REGISTERS(And, ) TREEJIT_ON_REGISTERS(Or, )
    TREEJIT_ON_REGISTERS(BoolToNumber, ) TREEJIT_ON_REGISTERS(ArrayLength, ) TREEJIT_ON_REGISTERS(Load, )
    TREEJIT_ON_REGISTERS(ErrorMessage, )
    TREEJIT_READS(Same, ) TREEJIT_READS(StringLength, ) TREEJIT_READS(StringLengthUtf16, ) TREEJIT_READS(ArrayHas, )
    TREEJIT_READS(ObjectGet, ) TREEJIT_READS(ObjectHas, ) TREEJIT_READS(Observe, )
    case Op::Is: return with_index(on_registers(Opcode::Is, source), immediate);
    case Op::Member: return with_index(on_operands(Opcode::Member, at, 0, 0), immediate);
    case Op::Concat: return on_operands(Opcode::Concat, at, 0, 1);
    case Op::Array: return on_list(Opcode::Array, at);
    case Op::ArrayGet:
      return {Opcode::ArrayGet, false, 0, in_register(operand(source.operands[0])), operand(source.operands[1])};
    case Op::ArrayPush: return on_operands(Opcode::ArrayPush, at, 1, 2);
    case Op::Object: return on_list(Opcode::Object, at);
    case Op::ObjectSet: return on_list(Opcode::ObjectSet, at, 1);
    case Op::Cell: return on_operands(Opcode::Cell, at, 0, 1);
    case Op::Store:
    case Op::Seal: return on_operands(Opcode::Store, at, 1, 2);
    case Op::Closure: return with_callee(on_list(Opcode::Closure, at), context_.executable.routine(immediate));
    case Op::Error: return on_list(Opcode::Error, at);
    case Op::Call: return on_list(Opcode::Call, at);
    case Op::Apply: return on_operands(Opcode::Apply, at, 0, 2);
    case Op::CallFunction:
      return with_callee(on_list(Opcode::CallFunction, at), context_.executable.routine(immediate));
    case Op::CallLibrary: return with_index(on_list(Opcode::CallLibrary, at), immediate);
    case Op::CallHost:
    case Op::CallHostOrNull: {
      Code code = with_index(on_list(Opcode::CallHost, at), immediate);
      code.sense = source.op == Op::CallHostOrNull;
      return code;
    }
    case Op::Raise: return on_operands(Opcode::Raise, at, 0, 1);
    case Op::Unreachable: return {Opcode::Unreachable};
    default: throw std::logic_error("no bytecode for " + std::string(ir::info(source.op).name));
  }
  // clang-format on
}

void RoutineBuilder::translate_input(Position at) {
  const ir::Instruction& source = instruction(at);
  const Register target = define(source.results[0], may_be_counted(source.results[0]));
  if (context_.guest != nullptr) {
    Code code{Opcode::GuestInput, false, target};
    code.value = &context_.guest->inputs.at(source.immediate);
    return emit(code);
  }
  if (target < 0) return emit(with_index({Opcode::Input, false, target}, source.immediate));
  if (routine_.code.size() == last_bound_ || routine_.code.back().opcode != Opcode::PlainInputs) {
    emit({Opcode::PlainInputs, false, 0, static_cast<std::int32_t>(routine_.operands.size())});
  }
  routine_.operands.push_back(static_cast<Operand>(source.immediate * sizeof(Value)));
  routine_.operands.push_back(target);
  routine_.code.back().c += 2;
}

void RoutineBuilder::translate_instruction(Position at) {
  const ir::Instruction& source = instruction(at);
  if (source.op == Op::Const) {
    adopt_register(source.results[0], add_constant(value_of(function_.constants[source.immediate])), false);
    return;
  }
  if (source.op == Op::Input) {
    translate_input(at);
  } else {
    if (is_call(source.op)) {
      drop_stale();
      --calls_left_;
    }
    Code code = select(at);
    retire_operands(at);
    const bool may_own = is_call(source.op) || !ir::info(source.op).result.within(ir::kPlain);
    if (!source.results.empty() && source.op != Op::Raise) {
      code.a = define(source.results[0], may_own && may_be_counted(source.results[0]));
    }
    emit(code);
  }
  retire_results(at);
}

}  // namespace treejit::runtime
