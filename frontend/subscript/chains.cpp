#include <algorithm>
#include <string>
#include <utility>

#include "frontend/subscript/emitter.hpp"

namespace treejit::frontend::subscript {
namespace {

using ir::Op;
using ir::Ref;

bool is_link(const Expression& expression) { return expression.is(Form::Member) || expression.is(Form::Call); }

bool has_spread(const Expression& list) {
  return std::any_of(list.operands.begin(), list.operands.end(), [](auto* item) { return item->is(Form::Spread); });
}

bool has_one_argument(const Expression& call) { return call.operands.size() == 2 && !has_spread(call); }

bool has_optional_link(const Expression& last) {
  for (const Expression* link = &last; is_link(*link) && (link == &last || !link->grouped); link = &(*link)[0]) {
    if (link->optional) return true;
  }
  return false;
}

/// Parentheses end a chain, but `(a.b)()` is still a method call.
bool continues_chain(const Expression& link) {
  const Expression& before = link[0];
  if (!is_link(before)) return false;
  return !before.grouped || (link.is(Form::Call) && before.is(Form::Member) && !has_optional_link(before));
}

bool is_method_call(std::span<const Expression* const> links) {
  return links.size() > 1 && links[0]->is(Form::Member) && links[1]->is(Form::Call);
}

}  // namespace

Ref Emitter::chain(const Expression& last, bool deletes) {
  std::vector<const Expression*> all{&last};
  while (continues_chain(*all.back())) all.push_back(&(*all.back())[0]);
  std::reverse(all.begin(), all.end());
  Expressions links = all;
  const std::optional<Ref> start = deletes && links.size() == 1 ? std::nullopt : shortcut(links);
  return follow(start ? *start : value((*all.front())[0]), links, deletes);
}

/// Takes the first links at once where they name a function or a constant, which then need not be a value.
std::optional<Ref> Emitter::shortcut(Expressions& links) {
  const Expression& first = *links.front();
  const auto take = [&](std::size_t count, ir::Builder::Branch body) {
    const Node& node = *links[count - 1]->node;
    links = links.subspan(count);
    return lowering_.expression(node, body);
  };
  const Variable* global = first[0].fixed(Origin::BuiltIn);
  if (first.is(Form::Call)) {
    if (const Variable* host = first[0].fixed(Origin::Host); host != nullptr && !has_spread(first)) {
      const HostOffer& offer = *lowering_.find_host_function(host->name);
      return take(1, [&] { return lowering_.call_host(offer, arguments(first).values); });
    }
    const std::optional<BuiltIn> callee = global != nullptr ? find_global(global->name) : std::nullopt;
    if (!callee || callee->function.empty()) return std::nullopt;
    return take(1, [&] { return call_built_in(builder_, callee->function, arguments(first)); });
  }
  if (!first[1].is_text()) return std::nullopt;
  const std::string& name = first[1].constant.text;
  if (first[0].is(Form::Regex) && name == "test" && is_method_call(links) && has_one_argument(*links[1])) {
    const Expression& subject = (*links[1])[1];
    return take(2, [&] {
      return builder_.call_library("js.pattern_matches", {regex_part(first[0][0]), regex_part(first[0][1]),
                                                          to_string(builder_, value(subject))});
    });
  }
  const std::optional<BuiltIn> member = global != nullptr ? find_member_of_global(global->name, name) : std::nullopt;
  if (!member) return std::nullopt;
  if (member->function.empty() || !is_method_call(links)) return take(1, [&] { return member->value(builder_); });
  const Expression& call = *links[1];
  return take(2, [&] { return call_built_in(builder_, member->function, arguments(call)); });
}

Ref Emitter::unless(Ref missing, bool deletes, ir::Builder::Branch rest) {
  return builder_.if_else(missing, [&] { return deletes ? builder_.boolean(true) : builder_.undefined(); }, rest);
}

Ref Emitter::follow(Ref start, Expressions links, bool deletes) {
  Ref current = start;
  while (!links.empty()) {
    if (links.front()->optional) {
      return unless(builder_.is(current, kNullish), deletes, [&] {
        const Ref next = step(current, links, deletes);
        return follow(next, links, deletes);
      });
    }
    current = step(current, links, deletes);
  }
  return current;
}

/// Takes one or more links off the front.
Ref Emitter::step(Ref current, Expressions& links, bool deletes) {
  if (const std::optional<Ref> counted = deletes ? std::nullopt : count(current, links)) return *counted;
  if (is_method_call(links)) return method_call(current, links, deletes);
  const Expression& link = *links.front();
  links = links.subspan(1);
  return lowering_.expression(*link.node, [&] {
    if (link.is(Form::Call)) {
      const Ref what = builder_.string(link[0].is(Form::Name) ? link[0].variable->name : "the value");
      return call_value(builder_, current, what, arguments(link));
    }
    if (deletes && links.empty()) return builder_.call_library("js.delete", {current, key(link[1]).value});
    return members_.read(current, key(link[1]));
  });
}

Ref Emitter::method_call(Ref receiver, Expressions& links, bool deletes) {
  const Expression& member = *links[0];
  const Expression& call = *links[1];
  links = links.subspan(2);
  if (const std::optional<Ref> found = search(receiver, member, call)) return *found;
  Key name;
  Ref callee;
  lowering_.at(*member.node, [&] {
    name = key(member[1]);
    callee = members_.find_callee(receiver, name);
  });
  const auto invoke = [&] {
    return lowering_.expression(*call.node, [&] { return members_.call(receiver, name, callee, arguments(call)); });
  };
  if (!call.optional) return invoke();
  const Expressions rest = std::exchange(links, {});
  return unless(members_.is_missing(receiver, name, callee), deletes, [&] { return follow(invoke(), rest, deletes); });
}

Ref Emitter::list_has(Ref list, const Expression& call) {
  return lowering_.expression(*call.node, [&] {
    const Ref items = builder_.call_library("js.require_list", {list, key(call[0][1]).value});
    return builder_.emit(Op::ArrayHas, {items, value(call[1])});
  });
}

/// `list.indexOf(x) >= 0` and its other spellings, which ask only whether a list of constants has a value.
std::optional<Ref> Emitter::membership(const Expression& comparison) {
  const Expression& call = comparison[0];
  const Expression& bound = comparison[1];
  if (!call.is(Form::Call) || !has_one_argument(call) || has_optional_link(call) || !call[0].is_member("indexOf") ||
      !bound.is(Form::Constant) || bound.constant.kind != ir::Kind::Number || !call[0][0].is_constant_list()) {
    return std::nullopt;
  }
  using enum Operator;
  const auto is = [&](Operator op, double number) { return comparison.op == op && bound.constant.number == number; };
  const bool present = is(AtLeast, 0) || is(Greater, -1) || is(NotEqual, -1) || is(NotIdentical, -1);
  if (!present && !is(Less, 0) && !is(Equal, -1) && !is(Identical, -1)) return std::nullopt;
  const Ref found = list_has(value(call[0][0]), call);
  return present ? found : builder_.emit(Op::Not, {found});
}

/// Searches whose rare cases, NaN and half a surrogate pair, the tree rules out where no type could.
std::optional<Ref> Emitter::search(Ref receiver, const Expression& member, const Expression& call) {
  if (!member[1].is_text() || !has_one_argument(call)) return std::nullopt;
  const std::string& name = member[1].constant.text;
  if (name == "includes" && member[0].is_constant_list()) return list_has(receiver, call);
  const bool seeks_column = lowering_.environment().has_schema && call[1].fixed(Origin::Input) != nullptr;
  if (!seeks_column || call.optional || (name != "includes" && name != "startsWith" && name != "endsWith")) {
    return std::nullopt;
  }
  return lowering_.expression(*call.node, [&] {
    const Ref sought = value(call[1]);
    const auto in_general = [&] {
      const Key method = key(member[1]);
      return members_.call(receiver, method, members_.find_callee(receiver, method), {{sought}});
    };
    // A column of JSON may hold half a pair.
    if (!builder_.type_of(sought).within(ir::kScalar)) return in_general();
    return if_kind(
        builder_, receiver, ir::kString, [&] { return builder_.call_library("js.column." + name, {receiver, sought}); },
        in_general);
  });
}

/// `items.filter(test).length` without the array, whose length the optimiser could not know.
std::optional<Ref> Emitter::count(Ref receiver, Expressions& links) {
  if (links.size() < 3 || !is_method_call(links) || is_method_call(links.subspan(2))) return std::nullopt;
  const Expression& member = *links[0];
  const Expression& call = *links[1];
  const Expression& length = *links[2];
  const bool counts = member.is_member("filter") && length.is_member("length") && has_one_argument(call);
  if (!counts || call.optional || length.optional || lowering_.environment().observe) return std::nullopt;
  links = links.subspan(3);
  return lowering_.expression(*call.node, [&] {
    const Key method = key(member[1]);
    const Ref callee = members_.find_callee(receiver, method);
    const Ref test = value(call[1]);
    return if_kind(
        builder_, receiver, ir::kArray, [&] { return builder_.call_library("js.count", {receiver, test}); },
        [&] { return members_.read(members_.call(receiver, method, callee, {{test}}), key(length[1])); });
  });
}

Ref Emitter::removal(const Expression& operand) {
  if (operand.is(Form::Member)) return chain(operand, true);
  if (operand.is(Form::Name)) return builder_.boolean(operand.fixed(Origin::Nothing) != nullptr);
  value(operand);
  return builder_.boolean(true);
}

Key Emitter::key(const Expression& expression) {
  if (expression.is_text()) return {builder_.constant(expression.constant), expression.constant.text};
  return {value(expression)};
}

Arguments Emitter::arguments(const Expression& call) {
  const Expressions given = std::span(call.operands).subspan(1);
  const auto spread = std::find_if(given.begin(), given.end(), [](auto* item) { return item->is(Form::Spread); });
  Arguments result{values({given.begin(), spread})};
  if (spread != given.end()) result.more = array({spread, given.end()});
  return result;
}

}  // namespace treejit::frontend::subscript
