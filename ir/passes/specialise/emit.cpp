// Writing the new function: values, constants, sites, and the table of expressions that are already computed.

#include <algorithm>
#include <bit>
#include <iterator>

#include "ir/passes/specialise/function_pass.hpp"
#include "ir/support/stack.hpp"

namespace treejit::ir::specialise {

Function FunctionPass::run(const Shape& shape) && {
  function_.regions.emplace_back();
  std::vector<Instruction> code;
  code_ = &code;
  ValueList parameters;
  const ValueList arguments = assume_shape(shape, parameters);
  active_signatures_[shape.function].push_back(closure_signature(arguments, 0));
  Outcome outcome = walk_function(shape.function, arguments, false);

  function_.results.assign(module_.source().functions[shape.function].results.size(), kNever);
  if (outcome) {
    for (std::size_t i = 0; i < outcome->size(); ++i) {
      function_.results[i] = type_of((*outcome)[i]);
      (*outcome)[i] = simplest((*outcome)[i]);
    }
    code.push_back({.op = Op::Yield, .operands = std::move(*outcome)});
  }
  head_.insert(head_.end(), std::make_move_iterator(code.begin()), std::make_move_iterator(code.end()));
  function_.regions.front() = {std::move(parameters), std::move(head_)};
  return std::move(function_);
}

ValueId FunctionPass::add_value(Type type) {
  known_.add_value({type});
  return function_.add_value(type);
}

ValueId FunctionPass::constant(const Constant& value) {
  module_.count_visits(ModulePass::size_of(value));
  ValueId& cached = value.kind == Kind::Number
                        ? number_values_.try_emplace(std::bit_cast<std::uint64_t>(value.number), kNone).first->second
                    : value.kind == Kind::String
                        ? string_values_.try_emplace(value.text, kNone).first->second
                        : plain_values_[static_cast<int>(value.kind) + (value.number != 0 ? 1 : 0)];
  if (cached != kNone) return cached;
  const auto index = static_cast<std::uint32_t>(function_.constants.size());
  known_.add_value({value.type(), index});
  cached = function_.add_value(value.type());
  function_.constants.push_back(value);
  constant_values_.push_back(cached);
  head_.push_back({.op = Op::Const, .immediate = index, .results = {cached}});
  return cached;
}

ValueId FunctionPass::input(std::uint32_t index) {
  if (input_values_.empty()) input_values_.assign(module_.source().inputs.size(), kNone);
  if (input_values_[index] == kNone) {
    input_values_[index] = add_value(module_.source().inputs[index].type);
    head_.push_back({.op = Op::Input, .immediate = index, .site = site(), .results = {input_values_[index]}});
  }
  return input_values_[index];
}

const Constant* FunctionPass::constant_of(ValueId value) const {
  const std::uint32_t index = known_[value].constant;
  return index == kNone ? nullptr : &function_.constants[index];
}

ValueId FunctionPass::simplest(ValueId value) {
  const Facts& facts = known_[value];
  if (facts.constant != kNone) return constant_values_[facts.constant];
  if (facts.type.kinds == kNull) return constant(Constant::of_null());
  if (facts.type.kinds == kUndefined) return constant({});
  return value;
}

SiteId FunctionPass::site() {
  if (frame_->cached_source_site != frame_->source_site) {
    frame_->cached_source_site = frame_->source_site;
    frame_->cached_site = translate(frame_->source_site);
  }
  return frame_->cached_site;
}

SiteId FunctionPass::translate(SiteId source) {
  if (!frame_->adds_call && (frame_->call == 0 || source == 0)) return source == 0 ? frame_->call : source;
  std::vector<Site>& sites = module_.target().sites;
  Site site = sites[source];
  const Site call = sites[frame_->call];
  if (site.depth != 0) {
    check_stack();
    site.caller = translate(site.caller);
    site.depth = sites[site.caller].depth + 1;
  } else if (frame_->adds_call) {
    site = {site.place, call.depth + 1, frame_->call, module_.label_of(frame_->id)};
  } else {
    site = {site.place, call.depth, call.caller, call.label};
  }
  if (site.place == 0) site.place = call.place;
  sites.push_back(site);
  return static_cast<SiteId>(sites.size() - 1);
}

void FunctionPass::append(Instruction instruction) {
  instruction.site = site();
  code_->push_back(std::move(instruction));
}

ValueId FunctionPass::emit(Op op, Values operands, std::uint32_t immediate, Type type) {
  Facts facts{.type = type, .op = op, .immediate = immediate};
  std::copy_n(operands.begin(), std::min(operands.size(), facts.operands.size()), facts.operands.begin());
  known_.add_value(facts);
  const ValueId result = function_.add_value(type);
  append({.op = op, .immediate = immediate, .operands = ValueList(operands), .results = {result}});
  return result;
}

std::size_t FunctionPass::ExpressionHash::operator()(const Expression& expression) const noexcept {
  std::uint64_t hash = (std::uint64_t{expression.immediate} << 8) | static_cast<std::uint64_t>(expression.op);
  for (const ValueId operand : expression.operands) hash = (hash ^ operand) * 0x9E3779B97F4A7C15;
  return hash;
}

ValueId FunctionPass::emit_shared(Op op, Values operands, std::uint32_t immediate, Type type) {
  Expression expression{op, immediate, {kNone, kNone, kNone, kNone}};
  if (operands.size() > expression.operands.size()) return emit(op, operands, immediate, type);
  std::copy(operands.begin(), operands.end(), expression.operands.begin());
  const auto [entry, added] = available_.try_emplace(expression);
  if (added) {
    available_order_.push_back(expression);
    entry->second = emit(op, operands, immediate, type);
  }
  return entry->second;
}

void FunctionPass::emit_effect(Op op, Values operands) { append({.op = op, .operands = ValueList(operands)}); }

std::nullopt_t FunctionPass::end_unreachable() {
  emit_effect(Op::Unreachable, {});
  return std::nullopt;
}

RegionId FunctionPass::add_region(std::vector<Instruction> code, const Outcome& yielded, ValueList parameters) {
  if (yielded) code.push_back({.op = Op::Yield, .site = site(), .operands = *yielded});
  function_.regions.push_back({std::move(parameters), std::move(code)});
  return static_cast<RegionId>(function_.regions.size() - 1);
}

}  // namespace treejit::ir::specialise
