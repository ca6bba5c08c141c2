#include "frontend/subscript/emitter.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::subscript {

using ir::Op;
using ir::Ref;

namespace {

/// JavaScript ignores an assignment to these.
bool is_read_only(const Variable& variable) {
  return variable.origin == Origin::BuiltIn &&
         (variable.name == "undefined" || variable.name == "NaN" || variable.name == "Infinity");
}

}  // namespace

Emitter::Emitter(Lowering& lowering, const Analysis& analysis)
    : lowering_(lowering),
      builder_(lowering.builder()),
      members_(builder_, analysis),
      slots_(analysis.variables.size()) {
  for (const Variable& variable : analysis.variables) {
    if (variable.origin == Origin::Parameter || !variable.needs_cell()) continue;
    lowering_.at(*variable.first_use,
                 [&] { slots_[variable.index] = builder_.emit(Op::Cell, {first_value(variable)}); });
  }
}

Ref Emitter::first_value(const Variable& variable) {
  if (variable.origin == Origin::Parameter) return slots_[variable.index];
  if (variable.origin == Origin::Host) return lowering_.host_closure(*lowering_.find_host_function(variable.name));
  if (variable.origin == Origin::BuiltIn) return members_.global(variable.name);
  const std::optional<Ref> input = lowering_.input(variable.name);
  return input ? *input : builder_.undefined();
}

Ref Emitter::read(const Variable& variable) {
  return variable.needs_cell() ? builder_.emit(Op::Load, {slots_[variable.index]}) : first_value(variable);
}

Ref Emitter::read(const Reference& reference) {
  return reference.variable != nullptr ? read(*reference.variable) : members_.read(reference.receiver, reference.key);
}

Emitter::Reference Emitter::reference(const Expression& target) {
  if (target.is(Form::Name)) return {target.variable};
  return {nullptr, value(target[0]), key(target[1])};
}

void Emitter::write(const Reference& reference, Ref value) {
  if (const Variable* variable = reference.variable) {
    if (is_read_only(*variable)) return;
    builder_.emit(variable->is_assigned_once() ? Op::Seal : Op::Store, {slots_[variable->index], value});
  } else {
    builder_.call_library("js.set", {reference.receiver, reference.key.value, value});
  }
}

/// Calls `source` once, after it has evaluated the receiver and key of a target that is a member.
void Emitter::bind(const Expression& target, bool is_parameter, ir::Builder::Branch source) {
  ir::check_stack();
  if (target.is(Form::Default)) {
    return bind(target[0], is_parameter, [&] {
      const Ref given = source();
      return builder_.if_else(
          builder_.is(given, ir::kUndefined), [&] { return value(target[1]); }, [&] { return given; });
    });
  }
  if (target.is(Form::Array) || target.is(Form::Object)) {
    const Ref whole = source();
    return lowering_.at(*target.node, [&] {
      target.is(Form::Array) ? bind_array(target, is_parameter, whole) : bind_object(target, is_parameter, whole);
    });
  }
  if (!is_parameter) {
    const Reference place = reference(target);
    return write(place, source());
  }
  const Variable& parameter = *target.variable;
  const Ref given = source();
  if (parameter.used_early) {
    builder_.emit(Op::Store, {slots_[parameter.index], given});
  } else {
    slots_[parameter.index] = parameter.needs_cell() ? builder_.emit(Op::Cell, {given}) : given;
  }
}

void Emitter::bind_array(const Expression& pattern, bool is_parameter, Ref source) {
  const Arguments elements{.more = builder_.call_library("js.iterate", {source})};
  for (std::size_t i = 0; i < pattern.operands.size(); ++i) {
    const Expression& item = pattern[i];
    if (item.is(Form::Spread)) {
      bind(item[0], is_parameter, [&] { return elements.from(builder_, i); });
    } else if (!item.is(Form::Constant)) {
      bind(item, is_parameter, [&] { return elements.at(builder_, i); });
    }
  }
}

void Emitter::bind_object(const Expression& pattern, bool is_parameter, Ref source) {
  const Ref whole = builder_.call_library("js.require_properties", {source});
  std::vector<Ref> taken;
  for (const Expression* item : pattern.operands) {
    if (item->is(Form::Entry)) {
      const Key name = key((*item)[0]);
      taken.push_back(name.value);
      bind((*item)[1], is_parameter, [&] { return members_.read(whole, name); });
      continue;
    }
    bind((*item)[0], is_parameter, [&] {
      const Ref rest = builder_.emit(Op::Object, {});
      builder_.call_library("js.copy_properties", {rest, whole});
      for (const Ref name : taken) builder_.call_library("js.delete", {rest, name});
      return rest;
    });
  }
}

/// A parameter that a default names before its turn has its cell from the start of the call.
void Emitter::make_early_cells(const Expression& target) {
  ir::check_stack();
  if (target.is(Form::Name)) {
    if (target.variable->used_early) slots_[target.variable->index] = builder_.emit(Op::Cell, {builder_.undefined()});
  } else if (target.is(Form::Default) || target.is(Form::Entry)) {
    make_early_cells(target[target.is(Form::Default) ? 0 : 1]);
  } else {
    for (const Expression* item : target.operands) make_early_cells(*item);
  }
}

Ref Emitter::assignment(const Expression& expression) {
  Ref assigned;
  bind(expression[0], false, [&] { return assigned = value(expression[1]); });
  return assigned;
}

Ref Emitter::compound(const Expression& expression) {
  const Reference place = reference(expression[0]);
  const Ref before = read(place);
  const auto store = [&](Ref after) {
    write(place, after);
    return after;
  };
  if (!is_logical(expression.op)) return store(apply_binary(builder_, expression.op, before, value(expression[1])));
  return apply_logical(builder_, expression.op, before, [&] { return store(value(expression[1])); });
}

Ref Emitter::update(const Expression& expression) {
  const Reference place = reference(expression[0]);
  const Ref before = to_number(builder_, read(place));
  const Ref after = apply_binary(builder_, expression.op, before, builder_.number(1));
  write(place, after);
  return expression.postfix ? before : after;
}

Ref Emitter::function(const Expression& expression) {
  const Expressions parameters = std::span(expression.operands).first(expression.operands.size() - 1);
  const bool has_rest = !parameters.empty() && parameters.back()->is(Form::Spread);
  return builder_.closure({.has_rest = has_rest}, parameters.size(), [&](ir::Refs given) {
    for (const Expression* parameter : parameters) make_early_cells(*parameter);
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const Expression& parameter = *parameters[i];
      bind(parameter.is(Form::Spread) ? parameter[0] : parameter, true, [&] { return given[i]; });
    }
    return value(*expression.operands.back());
  });
}

}  // namespace treejit::frontend::subscript
