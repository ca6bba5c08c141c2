#include "frontend/jse/globals.hpp"

#include <algorithm>

#include "frontend/branches.hpp"

namespace treejit::frontend::jse {
namespace {

using ir::Op;
using ir::Ref;

constexpr std::string_view kNotFound = "SymbolNotFound";

Modules chosen_modules(const Environment& environment) {
  if (!environment.modules) return bit(Module::Builtin) | bit(Module::Utils) | bit(Module::Lisp) | bit(Module::Math);
  const auto known = module_names();
  Modules modules = 0;
  for (const std::string& name : *environment.modules) {
    const auto found = std::find(known.begin(), known.end(), name);
    const auto holds_it = [&](const HostOffer& offer) { return offer.module == name; };
    if (found != known.end()) {
      modules |= bit(static_cast<Module>(found - known.begin()));
    } else if (std::none_of(environment.host_functions.begin(), environment.host_functions.end(), holds_it)) {
      throw ir::Failure("NameError", "unknown module '" + name + "'; JSE's own are builtin, utils, lisp, math and sql");
    }
  }
  return modules;
}

bool is_loaded(const HostOffer& offer, const Environment& environment) {
  if (offer.module.empty()) return true;
  if (!environment.modules) return offer.module != "sql";
  return std::find(environment.modules->begin(), environment.modules->end(), offer.module) !=
         environment.modules->end();
}

}  // namespace

Globals::Globals(Lowering& lowering)
    : lowering_(lowering),
      builder_(lowering.builder()),
      unknown_(lowering, kNotFound),
      modules_(chosen_modules(lowering.environment())) {
  for (const HostOffer& offer : lowering.environment().host_functions) {
    if (is_loaded(offer, lowering.environment())) host_functions_.insert(offer.function.name);
  }
}

Globals::Globals(Lowering& lowering, const GuestScope& names, Ref scope, Ref values)
    : lowering_(lowering),
      builder_(lowering.builder()),
      unknown_(lowering, kNotFound),
      modules_(names.modules),
      host_functions_(names.host_functions.begin(), names.host_functions.end()),
      scope_(scope),
      values_(values) {}

bool Globals::has_function(std::string_view name) const {
  return has_host_function(name) ? !has_variable(name) : find_operator(name) != nullptr;
}

const Operator* Globals::find_operator(std::string_view name) const {
  if (has_variable(name) || has_host_function(name)) return nullptr;
  const Operator* found = operator_named(name);
  return found != nullptr && (modules_ & bit(found->module)) != 0 ? found : nullptr;
}

Ref Globals::without_undefined(Ref value) {
  return replace_kind(builder_, value, ir::kUndefined, [&] { return builder_.null(); });
}

void Globals::prepare(const Names& assigned, bool evaluates_data) {
  if (is_guest()) return;
  if (evaluates_data) {
    scope_ = build_scope();
    return;
  }
  for (const std::string& name : assigned) {
    if (has_variable(name)) cells_.emplace(name, builder_.emit(Op::Cell, {read(name).value()}));
  }
}

Ref Globals::build_scope() {
  std::vector<Ref> context;
  for (const ir::Input& input : lowering_.environment().inputs) {
    context.insert(context.end(), {builder_.string(input.name), read(input.name).value()});
  }
  std::vector<Ref> functions;
  for (const std::string_view name : host_functions_) {
    functions.insert(functions.end(), {builder_.string(name), host_value(name)});
  }
  return builder_.call_library("jse.scope", {builder_.emit(Op::Object, context), builder_.emit(Op::Object, functions),
                                             builder_.number(modules_)});
}

Ref Globals::host_value(std::string_view name) {
  if (is_guest()) return builder_.call_library("jse.host_function", {scope_.value(), builder_.string(name)});
  const HostOffer& offer = *lowering_.find_host_function(name);
  const std::string unique = "jse.host." + offer.function.name;
  if (const auto known = builder_.find_function(unique)) return builder_.emit(Op::Closure, {}, *known);
  const bool variadic = offer.function.variadic;
  const ir::FunctionId function =
      builder_.declare(unique, {.label = std::string(name), .has_rest = variadic, .builtin = true});
  builder_.define(function, variadic ? 1 : offer.function.parameters.size() + 1, [&](ir::Refs parameters) {
    if (variadic) return without_undefined(builder_.emit(Op::Apply, {lowering_.host_closure(offer), parameters[0]}));
    check_argument_count(builder_, name, parameters);
    return without_undefined(lowering_.call_host(offer, parameters.first(parameters.size() - 1)));
  });
  return builder_.emit(Op::Closure, {}, function);
}

Ref Globals::evaluate(Ref code) { return builder_.call_library("jse.eval", {scope_.value(), code}); }

std::optional<Ref> Globals::read(std::string_view name) {
  if (has_variable(name)) {
    if (scope_) return builder_.call_library("jse.read", {*scope_, builder_.string(name)});
    const auto cell = cells_.find(name);
    return cell != cells_.end() ? builder_.emit(Op::Load, {cell->second})
                                : without_undefined(lowering_.input(name).value());
  }
  if (has_host_function(name)) return host_value(name);
  const Operator* found = find_operator(name);
  if (found == nullptr) return std::nullopt;
  if (name != "eval") return operator_value(builder_, *found);
  return builder_.closure({.label = "$eval"}, 2, [&](ir::Refs parameters) {
    check_argument_count(builder_, found->symbol, parameters);
    return evaluate(parameters[0]);
  });
}

std::optional<Ref> Globals::write(std::string_view name, Ref value) {
  if (has_function(name)) return builder_.raise("TypeError", "$" + std::string(name) + " is not a variable");
  if (!has_variable(name)) return std::nullopt;
  if (scope_) {
    builder_.call_library("jse.write", {*scope_, builder_.string(name), value});
  } else {
    builder_.emit(Op::Store, {cells_.at(name), value});
  }
  return value;
}

Ref Globals::call(std::string_view name, ir::Refs arguments) {
  if (const Operator* found = find_operator(name)) {
    return name == "eval" && arguments.size() == 1 ? evaluate(arguments[0])
                                                   : call_operator(builder_, *found, arguments);
  }
  if (is_guest()) return builder_.call(host_value(name), arguments);
  return without_undefined(lowering_.call_host(*lowering_.find_host_function(name), arguments));
}

Ref Globals::raise_unknown(const Node& node, std::string_view name,
                           ir::FunctionRef<std::vector<std::string_view>()> local_names) {
  const Operator* built_in = operator_named(name);
  const HostOffer* offer = lowering_.find_host_function(name);
  if (built_in != nullptr || offer != nullptr) {
    const std::string_view module =
        built_in != nullptr ? module_names()[static_cast<std::size_t>(built_in->module)] : offer->module;
    return unknown_.raise(
        node, "$" + std::string(name) + " is in the module '" + std::string(module) + "', which is not loaded");
  }
  return unknown_.raise(node, name, [&] {
    std::vector<std::string_view> names = local_names();
    for (const Operator& each : operators()) {
      if ((modules_ & bit(each.module)) != 0) names.push_back(each.name());
    }
    return names;
  });
}

Ref Globals::number(double written) {
  const Ref constant = builder_.number(written);
  return values_ ? builder_.emit(Op::ArrayGet, {*values_, constant}) : constant;
}

}  // namespace treejit::frontend::jse
