// Binds and checks the arguments of Core's functions, as their rows in the table say.

#include "frontend/kenpali/core.hpp"
#include "frontend/words.hpp"

#include <algorithm>

namespace treejit::frontend::kenpali {
namespace {

bool is_plain_positional(const Parameter& parameter) { return !parameter.named && !parameter.rest; }
bool is_positional_rest(const Parameter& parameter) { return !parameter.named && parameter.rest; }

/// Whether the call's form says which parameter each argument goes to.
bool binds_statically(const CoreFunction& function, const Arguments& arguments) {
  if (arguments.named_object) return false;
  if (!arguments.more) return true;
  const std::vector<Parameter> parameters = parameters_of(function);
  return std::count_if(parameters.begin(), parameters.end(), is_plain_positional) <= std::ssize(arguments.positional);
}

std::optional<Ref> listed_argument(const Arguments& arguments, std::string_view name) {
  std::optional<Ref> last;
  for (const auto& [key, value] : arguments.named) {
    if (key == name) last = value;
  }
  return last;
}

Ref default_value(ir::Builder& builder, const Parameter& parameter) {
  const std::string_view text = parameter.default_value;
  if (text.empty()) return raise(builder, "missingArgument", {{"name", builder.string(parameter.name)}});
  if (text == "?") return builder.undefined();
  if (text == "null") return builder.null();
  if (text == "\"\"") return builder.string("");
  if (text == "[]") return builder.emit(Op::Array, {});
  return builder.number(std::stoi(std::string(text)));
}

/// `Number`, `either(Function, Null)`.
std::string type_name(std::string_view type) {
  std::string names;
  for (const std::string_view name : split(type, "|")) names.append(names.empty() ? "" : ", ").append(name);
  return type.find('|') == std::string_view::npos ? names : "either(" + names + ")";
}

}  // namespace

std::string Core::Callee::label() const {
  return (owner.empty() ? std::string() : std::string(owner) + "/") + std::string(function->name);
}

std::optional<Ref> Core::value(std::string_view name) {
  if (const CoreFunction* function = find_core_function(name)) return closure({function}, std::nullopt);
  if (!is_among(core_types(), name)) return std::nullopt;
  return builder_.call_library("kenpali.type_named", {builder_.string(name)});
}

Ref Core::call(const CoreFunction& function, const Arguments& arguments) {
  return invoke({&function}, std::nullopt, arguments);
}

Ref Core::checked_parameters(const CoreFunction& function, const Arguments& arguments) {
  return invoke({.function = &function, .only_checks = true}, std::nullopt, arguments);
}

Ref Core::invoke(const Callee& callee, std::optional<Ref> self, const Arguments& arguments) {
  if (!binds_statically(*callee.function, arguments)) return kenpali::call(builder_, closure(callee, self), arguments);
  if (cannot_fail(*callee.function, arguments)) return bind_and_run(callee, self, arguments, false);
  std::vector<Ref> operands;
  if (self) operands.push_back(*self);
  operands.insert(operands.end(), arguments.positional.begin(), arguments.positional.end());
  for (const auto& argument : arguments.named) operands.push_back(argument.second);
  if (arguments.more) operands.push_back(*arguments.more);
  return builder_.emit(Op::CallFunction, operands, listed_wrapper(callee, arguments));
}

// A wrapper for each shape of call spares the optimiser the arrays and objects of the general convention.
ir::FunctionId Core::listed_wrapper(const Callee& callee, const Arguments& arguments) {
  std::string name = callee.only_checks ? "check." : "core.";
  if (!callee.owner.empty()) name.append(callee.owner).append("_");
  name.append(callee.function->name).append("_").append(std::to_string(arguments.positional.size()));
  const std::vector<Parameter> parameters = parameters_of(*callee.function);
  if (arguments.more) name.append("_spread");
  bool shareable = true;
  for (const auto& argument : arguments.named) {
    const bool declared = std::any_of(parameters.begin(), parameters.end(),
                                      [&](const Parameter& parameter) { return parameter.name == argument.first; });
    shareable = shareable && declared;
    name.append("_").append(declared ? argument.first : "other");
  }
  if (const auto known = builder_.find_function(name); known && shareable) return *known;

  const ir::FunctionId wrapper = builder_.declare(name, {.label = callee.label(), .traced = true, .builtin = true});
  const std::size_t count =
      (callee.owner.empty() ? 0 : 1) + arguments.positional.size() + arguments.named.size() + (arguments.more ? 1 : 0);
  builder_.define(wrapper, count, [&](Refs values) {
    auto next = values.begin();
    std::optional<Ref> self;
    if (!callee.owner.empty()) self = *next++;
    Arguments inner = arguments;
    for (Ref& value : inner.positional) value = *next++;
    for (auto& argument : inner.named) argument.second = *next++;
    if (inner.more) inner.more = *next;
    return bind_and_run(callee, self, inner, false);
  });
  return wrapper;
}

Ref Core::closure(const Callee& callee, std::optional<Ref> self) {
  const std::vector<Parameter> parameters = parameters_of(*callee.function);
  const bool has_rest = std::any_of(parameters.begin(), parameters.end(), is_positional_rest);
  const auto plain = static_cast<std::size_t>(std::count_if(parameters.begin(), parameters.end(), is_plain_positional));
  const std::size_t count = 1 + plain + (has_rest ? 1 : 0);
  const ir::FunctionTraits traits{.label = callee.label(), .traced = true, .has_rest = has_rest, .builtin = true};
  const auto body = [&](Refs values) {
    const auto positional = values.subspan(1, plain);
    Arguments arguments{.positional = {positional.begin(), positional.end()}, .named_object = values[0]};
    if (has_rest) arguments.more = values.back();
    return bind_and_run(callee, self, arguments, true);
  };
  if (self) return builder_.closure(traits, count, body);

  const std::string name = (callee.only_checks ? "check." : "core.") + traits.label;
  std::optional<ir::FunctionId> function = builder_.find_function(name);
  if (!function) {
    function = builder_.declare(name, traits);
    builder_.define(*function, count, body);
  }
  return builder_.emit(Op::Closure, {}, *function);
}

bool Core::cannot_fail(const CoreFunction& function, const Arguments& arguments) const {
  if (function.trait != CoreFunction::Trait::Total || !arguments.named.empty() || arguments.more) return false;
  std::size_t next = 0;
  for (const Parameter& parameter : parameters_of(function)) {
    if (parameter.named || (!parameter.rest && next == arguments.positional.size())) return false;
    const ir::Kinds kinds = admitted_by(parameter.type).kinds;
    for (const std::size_t end = parameter.rest ? arguments.positional.size() : next + 1; next < end; ++next) {
      if (!builder_.type_of(arguments.positional[next]).within(kinds)) return false;
    }
  }
  return true;
}

Ref Core::bind_and_run(const Callee& callee, std::optional<Ref> self, const Arguments& arguments, bool may_be_missing) {
  Bound bound{.rest = Rest(builder_)};
  if (self) bound.values.push_back(*self);
  std::size_t next = 0;
  for (const Parameter& parameter : parameters_of(*callee.function)) {
    if (is_positional_rest(parameter)) {
      for (; next < arguments.positional.size(); ++next) bound.rest.add(arguments.positional[next]);
      if (arguments.more) bound.rest.add_all(*arguments.more);
      if (!parameter.type.empty()) bound.rest.each([&](Ref element) { check(element, parameter.type); });
      bound.rest_position = bound.values.size();
    } else if (parameter.rest) {
      const Ref named = named_object(builder_, arguments);
      bound.values.push_back(
          replace_kind(builder_, named, ir::kUndefined, [&] { return builder_.emit(Op::Object, {}); }));
    } else {
      std::optional<Ref> argument;
      if (!parameter.named) {
        if (next < arguments.positional.size()) argument = arguments.positional[next++];
      } else if (arguments.named_object) {
        argument = builder_.call_library("kenpali.named", {*arguments.named_object, builder_.string(parameter.name)});
      } else {
        argument = listed_argument(arguments, parameter.name);
      }
      bound.values.push_back(bind(parameter, argument, may_be_missing));
    }
  }
  return callee.only_checks ? builder_.emit(Op::Array, bound.values) : run(callee, bound);
}

Ref Core::bind(const Parameter& parameter, std::optional<Ref> argument, bool may_be_missing) {
  const auto missing = [&] { return default_value(builder_, parameter); };
  if (!argument) return missing();
  const auto given = [&] {
    check(*argument, parameter.type);
    return *argument;
  };
  if (!may_be_missing) return given();
  if (!parameter.default_value.empty()) return builder_.if_else(builder_.is(*argument, ir::kUndefined), missing, given);
  builder_.if_then(builder_.is(*argument, ir::kUndefined), [&] { missing(); });
  return given();
}

void Core::check(Ref value, std::string_view type) {
  const Admitted admitted = admitted_by(type);
  if (builder_.type_of(value).within(admitted.kinds)) return;
  const std::string expected = type_name(type);
  const unsigned instances = admitted.instance_test.empty() ? 0U : ir::kInstance;
  require(builder_, value, admitted.kinds | instances, "wrongArgumentType", expected);
  if (instances == 0) return;
  builder_.if_then(builder_.is(value, ir::kInstance), [&] {
    builder_.if_then(builder_.emit(Op::Not, {builder_.call_library(admitted.instance_test, {value})}), [&] {
      raise(builder_, "wrongArgumentType", {{"value", value}, {"expectedType", builder_.string(expected)}});
    });
  });
}

}  // namespace treejit::frontend::kenpali
