#include "codegen/native/function.hpp"

#include <algorithm>
#include <cstddef>
#include <stdexcept>

#include "codegen/emit/numbers.hpp"
#include "ir/support/stack.hpp"
#include "ir/walk.hpp"
#include "runtime/evaluation.hpp"

namespace treejit::codegen {

using ir::Op;
using runtime::EvaluationState;

void Surroundings::leave_with_error(const ir::Region& /*region*/) {
  throw std::logic_error("code that raises needs an evaluation");
}

FunctionEmitter::FunctionEmitter(Emitter& out, const ir::Module& module, ir::FunctionId function,
                                 Surroundings& surroundings)
    : out_(out),
      data_(out),
      module_(module),
      id_(function),
      function_(module.functions[function]),
      surroundings_(surroundings),
      evaluation_(surroundings.evaluation()),
      lifetimes_(function_),
      frame_(out, evaluation_),
      locals_(function_.types.size()) {
  find_borrowed(0);
}

void FunctionEmitter::find_borrowed(ir::RegionId region) {
  ir::check_stack();
  for (const ir::Instruction& instruction : function_.regions[region].instructions) {
    for (int arm = 0; arm < ir::region_count(instruction.op); ++arm) find_borrowed(instruction.regions[arm]);
    if (instruction.op == Op::Const || instruction.op == Op::Input) locals_[instruction.results[0]].borrowed = true;
    for (std::size_t index = 0; instruction.op == Op::If && index < instruction.results.size(); ++index) {
      locals_[instruction.results[index]].borrowed =
          std::none_of(instruction.regions.begin(), instruction.regions.end(), [&](ir::RegionId arm) {
            const ir::Instruction& last = function_.regions[arm].terminator();
            return last.op == Op::Yield && is_owned(last.operands[index]);
          });
    }
  }
}

bool FunctionEmitter::is_owned(ir::ValueId value) const {
  return may_be_counted(function_.types[value]) && !locals_[value].borrowed;
}

Datum FunctionEmitter::take(const At& at, std::size_t index, ir::Type type) {
  Local& local = locals_[at.instruction.operands[index]];
  const Datum datum = data_.convert(local.datum, type);
  if (!may_be_counted(type) || !may_be_counted(local.datum.type)) return datum;
  if (local.slot && lifetimes_.is_last_use(at.region, at.index, index)) {
    frame_.clear(*local.slot);
    local.moved = local.region == at.region;
  } else {
    data_.retain(datum);
  }
  return datum;
}

void FunctionEmitter::define(ir::ValueId value, const Datum& datum) {
  Local& local = locals_[value];
  local.datum = data_.convert(datum, function_.types[value]);
  local.region = region_;
  if (!is_owned(value) || !may_be_counted(datum.type)) return;
  local.slot = frame_.reserve();
  data_.store(local.datum, frame_.address(*local.slot));
}

void FunctionEmitter::retire(ir::ValueId value, bool reachable) {
  Local& local = locals_[value];
  if (!local.slot) return;
  if (reachable && !local.moved) frame_.release(*local.slot);
  frame_.give_back(*local.slot);
  local.slot.reset();
}

std::vector<ir::Type> FunctionEmitter::types_of(const ir::ValueList& values) const {
  std::vector<ir::Type> types;
  types.reserve(values.size());
  for (const ir::ValueId value : values) types.push_back(function_.types[value]);
  return types;
}

void FunctionEmitter::bind_parameters(const ir::Region& region, std::span<const Datum> arguments) {
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    define(region.parameters[index], arguments[index]);
    if (lifetimes_.use_count(region.parameters[index]) == 0) retire(region.parameters[index], true);
  }
}

void FunctionEmitter::count_step() {
  const Val address = state(offsetof(EvaluationState, fuel));
  const Val fuel = out_.sub(out_.load(out_.i64, address), out_.int64(1));
  out_.store(fuel, address);
  out_.unless(out_.compare(LLVMIntSLT, fuel, out_.int64(0)), nullptr, [&]() -> Val {
    frame_.check(out_.call_external("treejit_rt_refuel", out_.i1, {evaluation_}));
    return nullptr;
  });
}

/// The innermost region that holds every call and lies in no loop.
std::optional<ir::RegionId> FunctionEmitter::region_of_calls() const {
  std::vector<ir::RegionId> outer_first{0};
  ir::for_each_instruction(function_, [&](const ir::Instruction& step) {
    outer_first.insert(outer_first.end(), step.regions.begin(), step.regions.begin() + ir::region_count(step.op));
  });
  std::vector<std::optional<ir::RegionId>> innermost(function_.regions.size());
  for (auto region = outer_first.rbegin(); region != outer_first.rend(); ++region) {
    std::optional<ir::RegionId>& found = innermost[*region];
    for (const ir::Instruction& step : function_.regions[*region].instructions) {
      if (step.op >= Op::Call && step.op <= Op::CallHostOrNull) found = *region;
      for (int arm = 0; arm < ir::region_count(step.op); ++arm) {
        const std::optional<ir::RegionId>& inner = innermost[step.regions[arm]];
        if (inner) found = found || step.op != Op::If ? *region : *inner;
      }
    }
  }
  return innermost[0];
}

Val FunctionEmitter::enter_call() {
  frame_.set_depth_taken(true);
  const Val address = state(offsetof(EvaluationState, depth_left));
  const Val depth = out_.load(out_.i64, address);
  const Val left = out_.sub(depth, out_.int64(1));
  out_.store(left, address);
  const Block too_deep = out_.add_block("too_deep");
  const Block stack_test = out_.add_block();
  const Block body = out_.add_block("body");
  out_.branch(out_.compare(LLVMIntSLT, left, out_.int64(0)), too_deep, stack_test, Likely::No);

  out_.move_to(stack_test);
  const Val floor = out_.load(out_.ptr, state(offsetof(EvaluationState, stack_floor)));
  const Val top = out_.intrinsic("llvm.stacksave", {out_.ptr}, {});
  out_.branch(out_.compare(LLVMIntULT, top, floor), too_deep, body, Likely::No);

  out_.move_to(too_deep);
  out_.call_external("treejit_rt_fail_call_depth", out_.void_type, {evaluation_});
  frame_.fail();

  out_.move_to(body);
  count_step();
  return depth;
}

void FunctionEmitter::leave_call(Val depth) { out_.store(depth, state(offsetof(EvaluationState, depth_left))); }

FunctionEmitter::Yielded FunctionEmitter::emit_region(ir::RegionId region, std::span<const ir::Type> types,
                                                      const ir::ValueList* receivers) {
  ir::check_stack();
  if (region != counted_region_) return emit_instructions(region, types, receivers);
  const Val depth = enter_call();
  Yielded yielded = emit_instructions(region, types, receivers);
  if (yielded) leave_call(depth);
  frame_.set_depth_taken(false);
  return yielded;
}

FunctionEmitter::Yielded FunctionEmitter::emit_instructions(ir::RegionId region, std::span<const ir::Type> types,
                                                            const ir::ValueList* receivers) {
  const std::vector<ir::Instruction>& instructions = function_.regions[region].instructions;
  if (evaluation_ == nullptr && instructions.back().op == Op::Raise) {
    surroundings_.leave_with_error(function_.regions[region]);
    return std::nullopt;
  }
  for (std::size_t index = 0;; ++index) {
    const At at{instructions[index], region, index};
    region_ = region;
    out_.set_site(at.instruction.site);
    const bool is_last = index + 1 == instructions.size();
    Yielded yielded = is_last ? emit_terminator(at, types, receivers) : std::nullopt;
    const bool reachable = is_last ? yielded.has_value() : emit_instruction(at);
    for (const ir::ValueId value : lifetimes_.dead_after(region, index)) retire(value, reachable);
    if (is_last || !reachable) return yielded;
  }
}

FunctionEmitter::Yielded FunctionEmitter::emit_terminator(const At& at, std::span<const ir::Type> types,
                                                          const ir::ValueList* receivers) {
  if (at.instruction.op == Op::Unreachable) {
    out_.unreachable();
    return std::nullopt;
  }
  if (at.instruction.op == Op::Raise) {
    const Datum error = take(at, 0, ir::kError);
    out_.call_external("treejit_rt_raise", out_.void_type, {evaluation_, error.head, error.payload});
    frame_.fail();
    return std::nullopt;
  }
  std::vector<Datum> values;
  values.reserve(types.size());
  for (std::size_t index = 0; index < types.size(); ++index) {
    const bool borrows = receivers != nullptr && !is_owned((*receivers)[index]);
    values.push_back(borrows ? data_.convert(operand(at, index), types[index]) : take(at, index, types[index]));
  }
  return values;
}

bool FunctionEmitter::emit_select(const At& at) {
  const ir::Instruction& choice = at.instruction;
  const auto only_yields = [&](ir::RegionId arm) {
    return function_.regions[arm].instructions.front().op == Op::Yield;
  };
  if (!std::all_of(choice.regions.begin(), choice.regions.end(), only_yields) ||
      std::any_of(choice.results.begin(), choice.results.end(), [&](ir::ValueId value) { return is_owned(value); })) {
    return false;
  }
  const Val condition = data_.as_bool(operand(at, 0));
  for (std::size_t index = 0; index < choice.results.size(); ++index) {
    const auto yielded = [&](ir::RegionId arm) {
      const ir::ValueId value = function_.regions[arm].terminator().operands[index];
      return data_.convert(locals_[value].datum, function_.types[choice.results[index]]);
    };
    const Datum yes = yielded(choice.regions[0]);
    define(choice.results[index], data_.select(condition, yes, yielded(choice.regions[1])));
  }
  return true;
}

bool FunctionEmitter::emit_if(const At& at) {
  if (emit_select(at)) return true;
  const ir::Instruction& choice = at.instruction;
  const std::vector<ir::Type> types = types_of(choice.results);
  const auto yields = [&](int arm) { return function_.regions[choice.regions[arm]].terminator().op == Op::Yield; };
  const Likely likely = yields(0) == yields(1) ? Likely::Either : yields(0) ? Likely::Yes : Likely::No;
  const std::array starts{out_.add_block("then"), out_.add_block("else")};
  out_.branch(data_.as_bool(operand(at, 0)), starts[0], starts[1], likely);

  std::vector<std::pair<std::vector<Datum>, Block>> ends;
  for (std::size_t arm = 0; arm < starts.size(); ++arm) {
    out_.move_to(starts[arm]);
    for (const ir::ValueId value : lifetimes_.unneeded_in(choice.regions[arm])) {
      if (const auto& slot = locals_[value].slot) frame_.release(*slot);
    }
    Yielded yielded = emit_region(choice.regions[arm], types, &choice.results);
    if (yielded) ends.emplace_back(std::move(*yielded), out_.block());
  }
  if (ends.empty()) return false;

  region_ = at.region;
  out_.set_site(choice.site);
  std::vector<Datum> results = ends[0].first;
  out_.move_to(ends[0].second);
  if (ends.size() == 2) {
    const Block join = out_.add_block("join");
    out_.jump(join);
    out_.move_to(ends[1].second);
    out_.jump(join);
    out_.move_to(join);
    for (std::size_t index = 0; index < types.size(); ++index) {
      results[index] = data_.phi(types[index]);
      for (const auto& [values, block] : ends) Data::add_incoming(results[index], values[index], block);
    }
  }
  for (std::size_t index = 0; index < types.size(); ++index) define(choice.results[index], results[index]);
  return true;
}

void FunctionEmitter::emit_loop(const At& at) {
  const ir::Instruction& loop = at.instruction;
  const ir::Region& region = function_.regions[loop.regions[0]];
  // Between rounds a carried value is on its way to either the parameter or the result.
  std::vector<ir::Type> types{ir::kBool};
  std::vector<Datum> initial;
  for (std::size_t index = 1; index < loop.operands.size(); ++index) {
    types.push_back(unite(function_.types[region.parameters[index]], function_.types[loop.results[index - 1]]));
    initial.push_back(take(at, index, types.back()));
  }
  const Val count = data_.as_number(operand(at, 0));
  const Block before = out_.block();
  const Block test = out_.add_block("loop");
  const Block body = out_.add_block("round");
  out_.jump(test);

  out_.move_to(test);
  const Val round = out_.phi(out_.i64, {{out_.int64(0), before}});
  const Val goes_on = out_.phi(out_.i1, {{out_.boolean(true), before}});
  std::vector<Datum> parameters(1);
  for (const Datum& value : initial) {
    parameters.push_back(data_.phi(value.type));
    Data::add_incoming(parameters.back(), value, before);
  }
  parameters[0] = data_.number(out_.convert(LLVMSIToFP, round, out_.f64));
  const Val continues = out_.bit_and(goes_on, out_.compare(LLVMRealOLT, parameters[0].payload, count));

  out_.move_to(body);
  region_ = loop.regions[0];
  bind_parameters(region, parameters);
  count_step();
  if (const Yielded next = emit_region(loop.regions[0], types)) {
    Emitter::add_incoming(round, {out_.add(round, out_.int64(1)), out_.block()});
    Emitter::add_incoming(goes_on, {next->front().payload, out_.block()});
    for (std::size_t index = 1; index < types.size(); ++index) {
      Data::add_incoming(parameters[index], (*next)[index], out_.block());
    }
    out_.jump(test);
  }

  region_ = at.region;
  out_.set_site(loop.site);
  const Block after = out_.add_block("done");
  out_.move_to(test);
  out_.branch(continues, body, after);
  out_.move_to(after);
  for (std::size_t index = 1; index < types.size(); ++index) define(loop.results[index - 1], parameters[index]);
}

bool FunctionEmitter::emit_instruction(const At& at) {
  const ir::Instruction& instruction = at.instruction;
  const auto answer = [&](Val flag) { define_result(at, data_.boolean(flag)); };
  switch (instruction.op) {
    case Op::If:
      return emit_if(at);
    case Op::Loop:
      emit_loop(at);
      break;
    case Op::Const:
      define_result(at, data_.constant(function_.constants[instruction.immediate]));
      break;
    case Op::Input:
      define_result(at, surroundings_.input(instruction.immediate, result_type(at)));
      break;
    case Op::Is:
      answer(data_.is(operand(at, 0), instruction.immediate));
      break;
    case Op::Same:
      answer(emit_same(operand(at, 0), operand(at, 1)));
      break;
    case Op::Member:
      answer(emit_member(at));
      break;
    case Op::StringLength:
    case Op::StringLengthUtf16:
      define_result(at, data_.number(emit_string_length(at)));
      break;
    default:
      if (is_number_op(instruction.op)) {
        define_result(at, emit_number(at));
      } else if (instruction.op <= Op::Like) {
        answer(emit_string_test(at));
      } else {
        emit_heap_op(at);
      }
  }
  return true;
}

}  // namespace treejit::codegen
