// Name patterns: declaring their names, and assigning to them.

#include <algorithm>

#include "frontend/kenpali/translator.hpp"
#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend::kenpali {
namespace {

bool is_rest(const Node* node) { return node_type(*node) == "rest"; }

}  // namespace

std::size_t Translator::rest_position(Nodes patterns) {
  return static_cast<std::size_t>(std::find_if(patterns.begin(), patterns.end(), is_rest) - patterns.begin());
}

/// `early_mentions` counts where a name is written up to the end of its definition, the pattern included.
void Translator::declare(const Node& pattern, CountMentions early_mentions) {
  ir::check_stack();
  const std::string_view type = node_type(pattern);
  if (type == "name") {
    const std::string& name = syntax_.text(pattern, "name");
    Binding binding;
    if (early_mentions(name) > 1) binding.cell = builder_.emit(Op::Cell, {builder_.undefined()});
    if (!scopes_.bind(name, binding)) {
      lowering_.fail(pattern, "duplicateName", "the name '" + name + "' is defined twice in one scope",
                     "{\"name\":" + ir::quoted(name) + "}");
    }
  } else if (type == "arrayPattern") {
    for (const Node* element : syntax_.list(pattern, "names")) declare_element(*element, early_mentions);
  } else if (type == "objectPattern") {
    for (const Node* entry : syntax_.pairs(syntax_.list(pattern, "entries"))) {
      declare_element((*entry)[1], early_mentions);
    }
  } else if (type != "ignore") {
    lowering_.expected(pattern, "a pattern of type 'name', 'ignore', 'arrayPattern' or 'objectPattern'");
  }
}

void Translator::declare_element(const Node& pattern, CountMentions early_mentions) {
  const std::string_view type = node_type(pattern);
  declare(type == "optional" || type == "rest" ? syntax_.child(pattern, "name") : pattern, early_mentions);
}

/// What an error calls a pattern.
std::string Translator::pattern_name(const Node& pattern) const {
  const Node& inner = is_rest(&pattern) ? syntax_.child(pattern, "name") : pattern;
  const std::string_view type = node_type(inner);
  if (type == "name") return syntax_.text(inner, "name");
  return type == "arrayPattern" ? "[...]" : type == "objectPattern" ? "{...}" : "_";
}

void Translator::refuse_two_rests(Nodes patterns, Nodes entries) {
  const auto refuse = [&](const std::vector<const Node*>& rests) {
    if (rests.size() < 2) return;
    std::vector<Ref> names;
    names.reserve(rests.size());
    for (const Node* rest : rests) names.push_back(builder_.string(pattern_name(*rest)));
    raise(builder_, "overlappingRestPatterns", {{"names", builder_.emit(Op::Array, names)}});
  };
  std::vector<const Node*> rests;
  std::copy_if(patterns.begin(), patterns.end(), std::back_inserter(rests), is_rest);
  refuse(rests);
  rests.clear();
  for (const Node* entry : entries) {
    if (is_rest(entry->children[0])) rests.push_back(entry->children[1]);
  }
  refuse(rests);
}

void Translator::assign(const Node& pattern, Ref value) {
  ir::check_stack();
  const std::string_view type = node_type(pattern);
  if (type == "name") {
    Binding& binding = *scopes_.find(syntax_.text(pattern, "name"));
    binding.value = value;
    if (binding.cell) builder_.emit(Op::Seal, {*binding.cell, value});
  } else if (type == "arrayPattern") {
    lowering_.at(pattern, [&] { assign_array(pattern, value); });
  } else if (type == "objectPattern") {
    lowering_.at(pattern, [&] { assign_object(pattern, value); });
  } else if (type != "ignore") {
    lowering_.fail(pattern, "SyntaxError", "a pattern of type " + ir::quoted(type) + " cannot stand here");
  }
}

void Translator::assign_or_default(const Node& pattern, Ref value, Missing missing) {
  if (node_type(pattern) == "optional") {
    const Ref given = builder_.if_else(
        builder_.is(value, ir::kUndefined), [&] { return expression(syntax_.child(pattern, "defaultValue")); },
        [&] { return value; });
    assign(syntax_.child(pattern, "name"), given);
    return;
  }
  lowering_.at(pattern, [&] { builder_.if_then(builder_.is(value, ir::kUndefined), [&] { missing(pattern); }); });
  assign(pattern, value);
}

void Translator::assign_array(const Node& pattern, Ref value) {
  const Nodes patterns = syntax_.list(pattern, "names");
  refuse_two_rests(patterns, {});
  require(builder_, value, ir::kArray | ir::kStream, "wrongType", "either(Array, Stream)");
  const auto missing = [&](const Node& element) {
    return raise(builder_, "missingElement", {{"value", value}, {"name", builder_.string(pattern_name(element))}});
  };
  // A stream is read no further than the patterns need, and a rest at the end stays a stream.
  const std::size_t leading = rest_position(patterns);
  const Ref count = builder_.number(static_cast<double>(leading));
  const bool needs_all = leading + 1 < patterns.size();
  const Ref elements = needs_all ? builder_.call_library("kenpali.toArray", {value})
                                 : builder_.call_library("kenpali.leading", {value, count});
  for (std::size_t i = 0; i < leading; ++i) {
    const Ref element = builder_.emit(Op::ArrayGet, {elements, builder_.number(static_cast<double>(i))});
    assign_or_default(*patterns[i], element, missing);
  }
  if (needs_all) {
    assign_rest(patterns.subspan(leading), elements, leading, missing);
  } else if (leading < patterns.size()) {
    assign(syntax_.child(*patterns[leading], "name"), builder_.call_library("kenpali.remainder", {value, count}));
  }
}

void Translator::assign_rest(Nodes patterns, Ref array, std::size_t skipped, Missing missing) {
  const Node& rest = syntax_.child(*patterns[0], "name");
  const Nodes trailing = patterns.subspan(1);
  if (trailing.empty() && skipped == 0) {
    assign(rest, array);
    return;
  }
  const auto number = [&](std::size_t value) { return builder_.number(static_cast<double>(value)); };
  const Ref spare = builder_.emit(Op::Sub, {builder_.emit(Op::ArrayLength, {array}), number(trailing.size())});
  const Ref end = builder_.emit(Op::Max, {spare, number(skipped)});
  assign(rest, builder_.call_library("kenpali.subarray", {array, number(skipped), end}));
  for (std::size_t i = 0; i < trailing.size(); ++i) {
    // A second rest has raised already; its names only need values.
    const Node& pattern = is_rest(trailing[i]) ? syntax_.child(*trailing[i], "name") : *trailing[i];
    assign_or_default(pattern, builder_.emit(Op::ArrayGet, {array, builder_.emit(Op::Add, {end, number(i)})}), missing);
  }
}

void Translator::assign_object(const Node& pattern, Ref value) {
  const Nodes entries = syntax_.list(pattern, "entries");
  refuse_two_rests({}, entries);
  require(builder_, value, ir::kObject | kInstanceKinds, "wrongType", "either(Object, Instance)");
  assign_entries(entries, core_.properties(value),
                 [&](Ref key) { return raise(builder_, "missingProperty", {{"value", value}, {"key", key}}); });
}

void Translator::assign_entries(Nodes entries, Ref object, ir::FunctionRef<Ref(Ref key)> missing) {
  std::vector<Ref> object_and_keys{object};
  for (const Node* entry : entries) {
    if (is_rest(entry->children[0])) continue;
    const Ref name = expression((*entry)[0]);
    require_key((*entry)[0], name);
    object_and_keys.push_back(name);
    assign_or_default((*entry)[1], builder_.call_library("kenpali.named", {object, name}),
                      [&](const Node&) { return missing(name); });
  }
  for (const Node* entry : entries) {
    if (is_rest(entry->children[0])) assign((*entry)[1], builder_.call_library("kenpali.without", object_and_keys));
  }
}

}  // namespace treejit::frontend::kenpali
