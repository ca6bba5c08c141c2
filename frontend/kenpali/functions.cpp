// Definitions and calls of functions.

#include <algorithm>
#include <utility>

#include "frontend/kenpali/translator.hpp"

namespace treejit::frontend::kenpali {
namespace {

/// A label holds those of all enclosing functions, so without a bound deep nesting would take quadratic space.
constexpr std::size_t kLongestLabel = 400;

bool has_literal_key(const Node* entry) { return literal_text((*entry)[0]) != nullptr; }

}  // namespace

std::string Translator::label_for(std::string_view name) {
  std::string outer = enclosing_.label;
  if (outer.size() > kLongestLabel) {
    const std::size_t kept = outer.find('/', outer.size() - kLongestLabel / 2);
    outer = "$main/..." + (kept == std::string::npos ? std::string() : outer.substr(kept));
  }
  return outer + "/" + (name.empty() ? "$anon" + std::to_string(++enclosing_.anonymous_functions) : std::string(name));
}

Ref Translator::function(const Node& node, std::string_view name) {
  const Nodes positional = syntax_.optional_list(node, "posParams");
  refuse_two_rests(positional, syntax_.pairs(syntax_.optional_list(node, "namedParams")));
  const std::size_t leading = rest_position(positional);
  const bool has_rest = leading < positional.size();

  const std::string label = label_for(name);
  Enclosing outer = std::exchange(enclosing_, {label});
  const Ref closure = builder_.closure({.label = label, .traced = true, .has_rest = has_rest},
                                       1 + leading + (has_rest ? 1 : 0), [&](Refs parameters) {
                                         const Scopes<Binding>::Guard scope(scopes_);
                                         lowering_.at(node, [&] { bind_parameters(node, parameters); });
                                         return expression(syntax_.child(node, "body"));
                                       });
  enclosing_ = std::move(outer);
  return closure;
}

void Translator::bind_parameters(const Node& node, Refs parameters) {
  const Nodes positional = syntax_.optional_list(node, "posParams");
  const Nodes named = syntax_.optional_list(node, "namedParams");
  const auto mentions = [&](std::string_view name) {
    const auto within = [&](Nodes list) { return list.empty() ? 0 : mentions_.between(name, *list[0], *list.back()); };
    return within(positional) + within(named);
  };
  for (const Node* pattern : positional) declare_element(*pattern, mentions);
  for (const Node* entry : named) declare_element((*entry)[1], mentions);

  const auto missing_name = [&](Ref name) { return raise(builder_, "missingArgument", {{"name", name}}); };
  const auto missing = [&](const Node& pattern) { return missing_name(builder_.string(pattern_name(pattern))); };
  const std::size_t leading = rest_position(positional);
  for (std::size_t i = 0; i < leading; ++i) assign_or_default(*positional[i], parameters[i + 1], missing);
  if (leading < positional.size()) assign_rest(positional.subspan(leading), parameters.back(), 0, missing);
  assign_entries(named, parameters[0], missing_name);
}

const std::string* Translator::function_name(const Node& node) {
  if (node_type(node) != "name" || node.find("from") != nullptr) return nullptr;
  const std::string& name = syntax_.text(node, "name");
  return scopes_.find(name) != nullptr || lowering_.has_input(name) ? nullptr : &name;
}

const HostOffer* Translator::host_function(const Node& node) {
  const std::string* name = function_name(node);
  return name != nullptr ? lowering_.find_host_function(*name) : nullptr;
}

const std::string* Translator::core_name(const Node& node) {
  return host_function(node) == nullptr ? function_name(node) : nullptr;
}

Ref Translator::call(const Node& node) {
  const Node& callee = syntax_.child(node, "callee");
  if (const std::string* name = core_name(callee)) {
    if (const auto result = shortcut(node, *name)) return *result;
    if (const CoreFunction* function = find_core_function(*name)) return core_.call(*function, arguments(node));
  }
  if (node_type(callee) == "index") {
    const std::string* name = literal_text(syntax_.child(callee, "index"));
    if (name != nullptr && core_.is_method(*name)) return call_member(node, callee, *name);
  }
  if (const HostOffer* offer = host_function(callee)) {
    const Arguments given = arguments(node);
    if (given.more) return kenpali::call(builder_, expression(callee), given);
    return null_if_undefined(builder_, lowering_.call_host(*offer, given.positional));
  }
  const Ref function = expression(callee);
  return call_value(function, arguments(node));
}

Ref Translator::call_value(Ref callee, const Arguments& arguments) {
  if (!builder_.type_of(callee).within(ir::kFunction)) {
    builder_.if_then(builder_.emit(Op::Not, {builder_.is(callee, ir::kFunction)}),
                     [&] { raise(builder_, "notCallable", {{"value", callee}}); });
  }
  return kenpali::call(builder_, callee, arguments);
}

/// Calls a method without making a closure of it.
Ref Translator::call_member(const Node& node, const Node& callee, const std::string& name) {
  const Ref self = expression(syntax_.child(callee, "collection"));
  const Ref is_method = core_.has_method(self, name);
  Ref property = self;
  lowering_.at(callee, [&] {
    // The property is known not to be a method, and no method has an empty name.
    const std::string no_method;
    property = builder_.if_else(
        is_method, [&] { return builder_.undefined(); },
        [&] { return core_.index(self, builder_.string(name), &no_method); });
  });
  const Arguments given = arguments(node);
  return builder_.if_else(
      is_method, [&] { return core_.call_method(self, name, given); }, [&] { return call_value(property, given); });
}

Arguments Translator::arguments(const Node& node) {
  Arguments result;
  Nodes positional = syntax_.optional_list(node, "posArgs");
  for (; !positional.empty() && !is_spread(positional[0]); positional = positional.subspan(1)) {
    result.positional.push_back(expression(*positional[0]));
  }
  if (!positional.empty()) result.more = array(positional);

  const Nodes named = syntax_.pairs(syntax_.optional_list(node, "namedArgs"));
  if (std::all_of(named.begin(), named.end(), has_literal_key)) {
    for (const Node* entry : named) result.named.emplace_back(*literal_text((*entry)[0]), expression((*entry)[1]));
  } else {
    result.named_object = object(named);
  }
  return result;
}

}  // namespace treejit::frontend::kenpali
