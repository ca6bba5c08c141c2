#include <algorithm>

#include "frontend/kenpali/translator.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend {

ir::Ref lower_kenpali(Lowering& lowering) {
  lowering.set_range_reader(kenpali::declared_range);
  const ir::Ref value = kenpali::Translator(lowering).expression(lowering.root());
  ir::Ref result = value;
  if (!lowering.builder().type_of(value).within(ir::kScalar)) {
    lowering.at(lowering.root(), [&] { result = lowering.builder().call_library("kenpali.result", {value}); });
  }
  return result;
}

namespace kenpali {

Translator::Translator(Lowering& lowering)
    : lowering_(lowering),
      builder_(lowering.builder()),
      syntax_(lowering),
      mentions_(lowering.tree()),
      core_(builder_, mentions_) {}

Ref Translator::expression(const Node& node, std::string_view name) {
  return lowering_.expression(node, [&] { return by_type(node, name); });
}

Ref Translator::by_type(const Node& node, std::string_view name) {
  const std::string_view type = node_type(node);
  if (type == "name") return reference(node);
  if (type == "call") return call(node);
  if (type == "literal") return literal(node);
  if (type == "function") return function(node, name);
  if (type == "index") return index(node);
  if (type == "block") return block(node);
  if (type == "array") return array(syntax_.list(node, "elements"));
  if (type == "object") return object(syntax_.pairs(syntax_.list(node, "entries")));
  if (type == "catch") return builder_.attempt([&] { return expression(syntax_.child(node, "expression")); })[1];
  if (type.empty()) lowering_.expected(node, "an expression, which is an object with a 'type'");
  lowering_.fail(node, "SyntaxError", "expected an expression, found a node of type " + ir::quoted(type));
}

Ref Translator::literal(const Node& node) {
  const Node& value = syntax_.child(node, "value");
  if (value.is(NodeKind::Number)) return builder_.number(value.number);
  if (value.is(NodeKind::String)) return builder_.string(value.text);
  if (value.is(NodeKind::Bool)) return builder_.boolean(value.boolean);
  if (value.is(NodeKind::Null)) return builder_.null();
  lowering_.expected(value, "null, a boolean, a number or a string");
}

Ref Translator::reference(const Node& node) {
  const std::string& name = syntax_.text(node, "name");
  if (node.find("from") != nullptr) {
    const std::string& module = syntax_.text(node, "from");
    lowering_.fail(node, "nameNotDefined", "'" + module + "/" + name + "' is in a module, and modules are not loaded",
                   "{\"name\":" + ir::quoted(name) + ",\"from\":" + ir::quoted(module) + "}");
  }
  const Binding* binding = scopes_.find(name);
  if (binding == nullptr) return free_name(node, name);
  if (binding->value) return *binding->value;
  const Ref value = builder_.emit(Op::Load, {binding->cell.value()});
  builder_.if_then(builder_.is(value, ir::kUndefined),
                   [&] { raise(builder_, "nameUsedBeforeAssignment", {{"name", builder_.string(name)}}); });
  return value;
}

Ref Translator::free_name(const Node& node, const std::string& name) {
  if (const auto input = lowering_.input(name)) return null_if_undefined(builder_, *input);
  if (const HostOffer* offer = lowering_.find_host_function(name)) {
    return builder_.closure({.label = name, .has_rest = true}, 2, [&](Refs parameters) {
      return null_if_undefined(builder_, builder_.emit(Op::Apply, {lowering_.host_closure(*offer), parameters[1]}));
    });
  }
  if (const auto value = core_.value(name)) return *value;

  std::vector<std::string_view> known = scopes_.visible_names();
  std::sort(known.begin(), known.end());
  for (const CoreFunction& function : core_functions()) known.push_back(function.name);
  known.insert(known.end(), core_types().begin(), core_types().end());
  lowering_.fail(node, "nameNotDefined", lowering_.unknown_name_message(name, known),
                 "{\"name\":" + ir::quoted(name) + "}");
}

Ref Translator::block(const Node& node) {
  const Nodes definitions = syntax_.pairs(syntax_.list(node, "defs"));
  const Scopes<Binding>::Guard scope(scopes_);
  for (const Node* definition : definitions) {
    declare((*definition)[0],
            [&](std::string_view name) { return mentions_.between(name, *definitions[0], *definition); });
  }
  for (const Node* definition : definitions) {
    const Node& pattern = (*definition)[0];
    const std::string_view name = node_type(pattern) == "name" ? syntax_.text(pattern, "name") : std::string_view();
    assign(pattern, expression((*definition)[1], name));
  }
  return expression(syntax_.child(node, "result"));
}

Ref Translator::array(Nodes elements) {
  std::vector<Ref> leading;
  for (; !elements.empty() && node_type(*elements[0]) != "spread"; elements = elements.subspan(1)) {
    leading.push_back(expression(*elements[0]));
  }
  const Ref result = builder_.emit(Op::Array, leading);
  for (const Node* element : elements) {
    if (node_type(*element) == "spread") {
      const Ref sequence = expression(syntax_.child(*element, "value"));
      lowering_.at(*element, [&] { builder_.call_library("kenpali.spread", {result, sequence}); });
    } else {
      builder_.emit(Op::ArrayPush, {result, expression(*element)});
    }
  }
  return result;
}

Ref Translator::object(Nodes entries) {
  std::vector<Ref> leading;
  for (; !entries.empty() && node_type((*entries[0])[0]) != "spread"; entries = entries.subspan(1)) {
    const auto [name, value] = property(*entries[0]);
    leading.insert(leading.end(), {name, value});
  }
  const Ref result = builder_.emit(Op::Object, leading);
  for (const Node* entry : entries) {
    if (node_type((*entry)[0]) != "spread") {
      const auto [name, value] = property(*entry);
      builder_.emit(Op::ObjectSet, {result, name, value});
      continue;
    }
    const Ref other = expression((*entry)[1]);
    lowering_.at((*entry)[1], [&] {
      require(builder_, other, ir::kObject, "wrongType", "Object");
      builder_.call_library("kenpali.set_all", {result, other});
    });
  }
  return result;
}

std::pair<Ref, Ref> Translator::property(const Node& entry) {
  const Ref name = expression(entry[0]);
  const Ref value = expression(entry[1]);
  require_key(entry[0], name);
  return {name, value};
}

void Translator::require_key(const Node& node, Ref key) {
  lowering_.at(node, [&] { require(builder_, key, ir::kString, "wrongType", "String"); });
}

Ref Translator::index(const Node& node) {
  const Ref collection = expression(syntax_.child(node, "collection"));
  const Node& index = syntax_.child(node, "index");
  return core_.index(collection, expression(index), literal_text(index));
}

}  // namespace kenpali
}  // namespace treejit::frontend
