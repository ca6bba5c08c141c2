#include "frontend/subscript/members.hpp"

#include <utility>

namespace treejit::frontend::subscript {
namespace {

using ir::Op;
using ir::Ref;

bool is_hidden(std::string_view name) { return name.starts_with("__") || name == "constructor" || name == "prototype"; }

constexpr auto kKindsWithMethods =
    std::to_array<ir::Kinds>({ir::kString, ir::kArray, ir::kNumber, ir::kInstance, ir::kFunction});

}  // namespace

Members::Members(ir::Builder& builder, const Analysis& analysis) : builder_(builder), analysis_(analysis) {
  for (const Variable& variable : analysis.variables) {
    if (variable.origin != Origin::BuiltIn || variable.bare_uses == 0) continue;
    if (variable.name == "Math") math_ = builder.emit(Op::Object, {});
    const bool is_capitalised = variable.name.front() <= 'Z';
    if (is_capitalised && variable.name != "NaN" && variable.name != "Infinity")
      loose_globals_.push_back(variable.name);
  }
}

Ref Members::global(std::string_view name) {
  if (const std::optional<BuiltIn> built_in = find_global(name)) return built_in->value(builder_);
  return math_ ? *math_ : builder_.emit(Op::Object, {});
}

Ref Members::by_kind(Ref receiver, std::span<const Method> methods, MethodUse use, Branch otherwise) {
  if (methods.empty()) return otherwise();
  return if_kind(
      builder_, receiver, methods.front().receivers, [&] { return use(methods.front()); },
      [&] { return by_kind(receiver, methods.subspan(1), use, otherwise); });
}

Ref Members::by_name(Ref key, std::span<const std::string_view> names, NameUse use, Branch otherwise) {
  if (names.empty()) return otherwise();
  return builder_.if_else(
      builder_.emit(Op::Same, {key, builder_.string(names.front())}), [&] { return use(names.front()); },
      [&] { return by_name(key, names.subspan(1), use, otherwise); });
}

Ref Members::is_one_of(Ref key, const std::vector<std::string_view>& names) {
  std::vector<std::vector<ir::Constant>>& sets = builder_.module().sets;
  sets.emplace_back().reserve(names.size());
  for (const std::string_view name : names) sets.back().push_back(ir::Constant::of_string(std::string(name)));
  return builder_.emit(Op::Member, {key}, static_cast<std::uint32_t>(sets.size() - 1));
}

/// Calls a function that the program has once, however often it is used.
Ref Members::call_helper(const std::string& name, ir::Refs arguments, ir::Builder::Body body) {
  const auto [entry, added] = functions_.try_emplace(name);
  if (added) {
    entry->second = builder_.declare(name);
    builder_.define(entry->second, arguments.size(), body);
  }
  return builder_.emit(Op::CallFunction, arguments, entry->second);
}

Ref Members::inherits(Ref receiver, Ref key) {
  const Ref found = call_helper("subscript.inherits", {receiver, key}, [&](ir::Refs given) {
    std::vector<Method> kinds;
    kinds.reserve(kKindsWithMethods.size());
    for (const ir::Kinds kind : kKindsWithMethods) kinds.push_back({kind});
    return by_kind(
        given[0], kinds, [&](const Method& kind) { return is_one_of(given[1], method_names(kind.receivers)); },
        [&] { return is_one_of(given[1], method_names(ir::kObject)); });
  });
  builder_.set_type(found, ir::kBool);
  return found;
}

bool Members::may_name_method(const Key& key) const {
  return key.name ? !find_methods(*key.name).empty() : builder_.type_of(key.value).may_be(ir::kString);
}

Ref Members::member_of_global(Ref receiver, const Key& key, std::size_t first, Branch otherwise) {
  if (first == loose_globals_.size()) return otherwise();
  const std::string_view holder = loose_globals_[first];
  const auto others = [&] { return member_of_global(receiver, key, first + 1, otherwise); };
  std::vector<std::string_view> names = members_of_global(holder);
  if (key.name) std::erase_if(names, [&](std::string_view name) { return name != *key.name; });
  if (names.empty() || !builder_.type_of(key.value).may_be(ir::kString)) return others();
  const auto member = [&](std::string_view name) {
    return find_member_of_global(holder, name).value_or(BuiltIn{}).value(builder_);
  };
  const Ref is_holder = builder_.emit(Op::Same, {receiver, global(holder)});
  if (key.name) return builder_.if_else(is_holder, [&] { return member(*key.name); }, others);
  const auto choose = [&] {
    return call_helper("subscript." + std::string(holder), {key.value}, [&](ir::Refs given) {
      return by_name(given[0], names, member, [&] { return builder_.undefined(); });
    });
  };
  return builder_.if_else(builder_.emit(Op::And, {is_holder, is_one_of(key.value, names)}), choose, others);
}

Ref Members::own(Ref receiver, const Key& key) {
  return member_of_global(receiver, key, 0, [&] {
    const std::string_view name = key.name.value_or("");
    if (!key.name || is_hidden(name) || (!name.empty() && name.front() >= '0' && name.front() <= '9')) {
      return builder_.call_library("js.index", {receiver, key.value, builder_.boolean(analysis_.assigns_members)});
    }
    if (name == "length") return builder_.call_library("js.length", {receiver});
    const bool may_be_extra = analysis_.assigns_members || !may_name_method(key);
    return builder_.call_library(may_be_extra ? "js.get" : "js.get_override", {receiver, key.value});
  });
}

/// An object's own member hides what it inherits, even when it is undefined.
Ref Members::or_inherited(Ref receiver, const Key& key, Ref member, Branch inherited, Branch otherwise) {
  const Ref is_own = if_kind(
      builder_, receiver, ir::kObject, [&] { return builder_.call_library("js.has_key", {receiver, key.value}); },
      [&] { return builder_.boolean(false); });
  const Ref is_present = builder_.emit(Op::Or, {is_own, builder_.is(member, ir::kAny & ~ir::kUndefined)});
  return builder_.if_else(is_present, otherwise, inherited);
}

Ref Members::read(Ref receiver, const Key& key) {
  const Ref member = own(receiver, key);
  if (!may_name_method(key)) return member;
  const auto keep = [&] { return member; };
  if (!key.name) {
    // An object is left out: a table that data looks up holds only what was put there.
    constexpr ir::Kinds kOthers = ir::kAny & ~ir::kObject;
    const auto parted = [&] {
      const Ref is_method =
          builder_.emit(Op::And, {builder_.is(member, ir::kUndefined), inherits(receiver, key.value)});
      return builder_.if_else(is_method, [&] { return builder_.call_library("js.parted_method", {key.value}); }, keep);
    };
    return if_kind(
        builder_, receiver, kOthers, [&] { return if_kind(builder_, key.value, ir::kString, parted, keep); }, keep);
  }
  const auto inherited = [&] {
    return by_kind(
        receiver, find_methods(*key.name), [&](const Method& method) { return method_value(*key.name, method); }, keep);
  };
  return or_inherited(receiver, key, member, inherited, keep);
}

Ref Members::has(Ref receiver, Ref key) {
  const Ref name = builder_.call_library("js.key_in", {key, receiver});
  Ref found = builder_.emit(Op::Or, {builder_.call_library("js.owns", {receiver, name}), inherits(receiver, name)});
  for (const std::string_view holder : loose_globals_) {
    const Ref is_holder = builder_.emit(Op::Same, {receiver, global(holder)});
    found =
        builder_.emit(Op::Or, {found, builder_.emit(Op::And, {is_holder, is_one_of(name, members_of_global(holder))})});
  }
  return found;
}

Ref Members::find_callee(Ref receiver, const Key& key) {
  if (!key.name || !may_name_method(key)) return own(receiver, key);
  return member_of_global(receiver, key, 0,
                          [&] { return builder_.call_library("js.get_override", {receiver, key.value}); });
}

Ref Members::is_missing(Ref receiver, const Key& key, Ref callee) {
  const auto is_nullish = [&] { return builder_.is(callee, kNullish); };
  if (!may_name_method(key)) return is_nullish();
  return or_inherited(
      receiver, key, callee, [&] { return builder_.emit(Op::Not, {inherits(receiver, key.value)}); }, is_nullish);
}

Ref Members::call(Ref receiver, const Key& key, Ref callee, const Arguments& arguments) {
  const auto call_own = [&] {
    return call_value(builder_, callee, builder_.string(key.name ? *key.name : "the member"), arguments);
  };
  if (!may_name_method(key)) return call_own();
  const auto call_inherited = [&] {
    if (!key.name) {
      return if_kind(
          builder_, key.value, ir::kString, [&] { return call_by_computed_name(receiver, key.value, arguments); },
          [&] { return builder_.raise("TypeError", "the member is not a function: found undefined"); });
    }
    return by_kind(
        receiver, find_methods(*key.name),
        [&](const Method& method) { return call_method(receiver, *key.name, method, arguments); },
        [&] { return builder_.call_library("js.no_method", {receiver, key.value}); });
  };
  // Leaving out the test where only a method can be meant keeps the result's static type.
  if (key.name && !builder_.type_of(receiver).may_be(ir::kObject | ir::kFunction)) return call_inherited();
  return or_inherited(receiver, key, callee, call_inherited, call_own);
}

Ref Members::call_by_computed_name(Ref receiver, Ref key, const Arguments& arguments) {
  return call_helper("subscript.call_method", {receiver, key, arguments.from(builder_, 0)}, [&](ir::Refs given) {
    const auto fail = [&] { return builder_.call_library("js.no_method", {given[0], given[1]}); };
    const auto call_named = [&](std::string_view name) {
      return by_kind(
          given[0], find_methods(name),
          [&](const Method& method) { return call_method(given[0], name, method, {.more = given[2]}); }, fail);
    };
    return by_name(given[1], method_names(ir::kAny), call_named, fail);
  });
}

Ref Members::call_method(Ref receiver, std::string_view name, const Method& method, const Arguments& arguments) {
  if (!method.function.empty()) return call_built_in(builder_, method.function, arguments.after(receiver));
  const Ref self = arguments.at(builder_, 0);
  if (name == "apply") {
    return call_with_receiver(receiver, self, builder_.call_library("js.argument_list", {arguments.at(builder_, 1)}));
  }
  const Ref rest = arguments.from(builder_, 1);
  if (name == "call") return call_with_receiver(receiver, self, rest);
  return builder_.closure({.has_rest = true}, 1, [&](ir::Refs later) {
    const Ref all = builder_.call_library("js.append_all", {builder_.call_library("js.copy", {rest}), later[0]});
    return call_with_receiver(receiver, self, all);
  });
}

/// A method that is parted from its receiver. Only `call`, `apply` and `bind` can give it another.
Ref Members::method_value(std::string_view name, const Method& method) {
  const std::string id = "subscript.method." + (method.function.empty() ? std::string(name) : method.function);
  const auto [entry, added] = functions_.try_emplace(id);
  if (added) {
    entry->second = builder_.declare(id, {.label = std::string(name), .builtin = true});
    builder_.define(entry->second, 0, [&](ir::Refs) {
      return builder_.raise("TypeError", "the method " + std::string(name) + " was called without a receiver");
    });
  }
  return builder_.emit(Op::Closure, {}, entry->second);
}

Ref Members::call_with_receiver(Ref function, Ref receiver, Ref arguments) {
  return call_helper("subscript.call_with", {function, receiver, arguments}, [&](ir::Refs given) {
    std::vector<std::pair<std::string_view, Method>> parted;
    for (const std::string_view name : analysis_.names_read) {
      for (Method& method : find_methods(name)) {
        if (!method.function.empty()) parted.emplace_back(name, std::move(method));
      }
    }
    const auto choose = [&](const auto& self, std::size_t next) -> Ref {
      if (next == parted.size()) return builder_.emit(Op::Apply, {given[0], given[2]});
      const std::pair<std::string_view, Method>& method = parted[next];
      return builder_.if_else(
          builder_.emit(Op::Same, {given[0], method_value(method.first, method.second)}),
          [&] { return call_borrowed(method.first, method.second, given[1], given[2]); },
          [&] { return self(self, next + 1); });
    };
    return choose(choose, 0);
  });
}

Ref Members::call_borrowed(std::string_view name, const Method& method, Ref receiver, Ref arguments) {
  Ref self = builder_.call_library("js.require_properties", {receiver});
  if (method.receivers == ir::kString) self = to_string(builder_, self);
  if (method.receivers == ir::kArray) self = builder_.call_library("js.as_array", {self});
  return if_kind(
      builder_, self, method.receivers,
      [&] { return call_built_in(builder_, method.function, {.values = {self}, .more = arguments}); },
      [&] { return builder_.call_library("js.no_method", {self, builder_.string(name)}); });
}

}  // namespace treejit::frontend::subscript
