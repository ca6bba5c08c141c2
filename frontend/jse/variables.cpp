#include "frontend/jse/variables.hpp"

#include <string>
#include <utility>

namespace treejit::frontend::jse {

using ir::Op;
using ir::Ref;

Variables::Variable* Variables::innermost(std::string_view name) {
  Variable** found = scopes_.find(name);
  return found != nullptr ? *found : nullptr;
}

Variables::Variable& Variables::add(std::string_view name, const Frame& frame) {
  Variable& variable = variables_.emplace_back(Variable{innermost(name), &frame});
  variable.is_assigned = assigned_.contains(name);
  scopes_.bind(name, &variable);
  return variable;
}

Ref Variables::in_frame(const Frame& frame, ir::Refs arguments, Body body) {
  const Scopes<Variable*>::Guard guard(scopes_);
  for (std::size_t i = 0; i < frame.parameters.size(); ++i) {
    Variable& parameter = add(frame.parameters[i], frame);
    parameter.is_certain = parameter.is_possible = true;
    if (parameter.is_assigned) {
      parameter.cell = builder_.emit(Op::Cell, {arguments[i]});
    } else {
      parameter.value = arguments[i];
    }
  }
  for (const auto& [name, definitions] : frame.definitions) {
    if (const Variable* known = innermost(name); known != nullptr && known->frame == &frame) continue;
    Variable& variable = add(name, frame);
    variable.has_one_definition = definitions == 1;
    variable.cell = builder_.emit(Op::Cell, {builder_.undefined()});
  }
  const Frame* const outer = std::exchange(frame_, &frame);
  const Ref result = body();
  frame_ = outer;
  return result;
}

Ref Variables::in_branch(Body body) {
  const std::size_t before = made_certain_.size();
  const Ref result = body();
  for (; made_certain_.size() > before; made_certain_.pop_back()) {
    made_certain_.back()->is_certain = false;
    made_certain_.back()->value.reset();
  }
  return result;
}

Variables::Variable* Variables::first_possible(Variable* variable) const {
  // A function has no loops, so its later definitions cannot have run. Those of the functions around it can.
  return variable != nullptr && variable->frame == frame_ && !variable->is_possible ? variable->outer : variable;
}

bool Variables::may_bind(std::string_view name) { return first_possible(innermost(name)) != nullptr; }

Ref Variables::read(std::string_view name, Body global) { return read_from(first_possible(innermost(name)), global); }

Ref Variables::read_from(Variable* variable, Body global) {
  if (variable == nullptr) return global();
  if (variable->value) return *variable->value;
  const Ref held = builder_.emit(Op::Load, {variable->cell.value()});
  if (variable->is_certain) return held;
  return builder_.if_else(
      builder_.is(held, ir::kUndefined), [&] { return read_from(variable->outer, global); }, [&] { return held; });
}

Ref Variables::write(std::string_view name, Ref value, Body global) {
  return write_to(first_possible(innermost(name)), value, global);
}

Ref Variables::write_to(Variable* variable, Ref value, Body global) {
  if (variable == nullptr) return global();
  const Ref cell = variable->cell.value();
  const auto store = [&] {
    builder_.emit(Op::Store, {cell, value});
    return value;
  };
  if (variable->is_certain) return store();
  return builder_.if_else(
      builder_.is(builder_.emit(Op::Load, {cell}), ir::kUndefined),
      [&] { return write_to(variable->outer, value, global); }, store);
}

void Variables::refuse_second_definition(std::string_view name, const Variable& variable) {
  const auto refuse = [&] {
    builder_.raise("EvalError", "$" + std::string(name) + " is already defined in this scope");
  };
  if (variable.is_certain) {
    refuse();
  } else if (variable.is_possible) {
    builder_.if_then(builder_.is(builder_.emit(Op::Load, {variable.cell.value()}), ir::kAny & ~ir::kUndefined), refuse);
  }
}

void Variables::make_certain(Variable& variable) {
  variable.is_certain = variable.is_possible = true;
  made_certain_.push_back(&variable);
}

Ref Variables::initialise(Variable& variable, Ref value) {
  const bool is_last_store = variable.has_one_definition && !variable.is_assigned;
  builder_.emit(is_last_store ? Op::Seal : Op::Store, {variable.cell.value(), value});
  if (!variable.is_assigned) variable.value = value;
  return value;
}

Ref Variables::define(std::string_view name, Ref value) {
  return define_function(name, [&] { return value; });
}

Ref Variables::define_function(std::string_view name, Body closure) {
  Variable& variable = *innermost(name);
  refuse_second_definition(name, variable);
  if (variable.is_certain) return closure();
  make_certain(variable);
  return initialise(variable, closure());
}

}  // namespace treejit::frontend::jse
