// Indexing, and the fields and methods of instances. No instance comes from the host, so the classes whose constructors
// a program names are the only ones whose methods it needs.

#include <algorithm>

#include "frontend/kenpali/core.hpp"

namespace treejit::frontend::kenpali {
namespace {

constexpr unsigned kMayHaveMethods = ir::kStream | ir::kInstance | ir::kCell;

bool makes_streams(const Mentions& mentions) {
  const auto functions = core_functions();
  return std::any_of(functions.begin(), functions.end(), [&](const CoreFunction& function) {
    return function.trait == CoreFunction::Trait::MakesStream && mentions.anywhere(function.name);
  });
}

}  // namespace

const std::vector<Core::Callee>& Core::methods() {
  if (methods_) return *methods_;
  std::vector<Callee>& methods = methods_.emplace();
  const bool streams = makes_streams(mentions_);
  for (const CoreMethod& method : core_methods()) {
    for (const std::string_view owner : split(method.owners, "|")) {
      if (owner == "Stream" ? streams : mentions_.anywhere("new" + std::string(owner))) {
        methods.push_back({&method.function, owner});
      }
    }
  }
  return methods;
}

bool Core::is_method(std::string_view name) {
  return std::any_of(methods().begin(), methods().end(),
                     [&](const Callee& method) { return method.function->name == name; });
}

Ref Core::is_owner(Ref self, const Callee& method) {
  if (method.owner == "Var") return builder_.is(self, ir::kCell);
  if (method.owner != "Stream")
    return builder_.call_library("kenpali.has_class", {self, builder_.string(method.owner)});
  if (method.function->name == "isEmpty") return builder_.is(self, ir::kStream);
  return builder_.call_library("kenpali.is_full_stream", {self});
}

Ref Core::has_method(Ref self, std::string_view name) {
  Ref found = builder_.boolean(false);
  for (const Callee& method : methods()) {
    if (method.function->name == name) found = builder_.emit(Op::Or, {found, is_owner(self, method)});
  }
  return found;
}

Ref Core::call_method(Ref self, std::string_view name, const Arguments& arguments) {
  std::vector<Callee> candidates = methods();
  std::erase_if(candidates, [&](const Callee& method) { return method.function->name != name; });
  const auto dispatch = [&](const auto& next, std::size_t index) -> Ref {
    const auto call = [&] { return invoke(candidates[index], self, arguments); };
    if (index + 1 == candidates.size()) return call();
    return builder_.if_else(is_owner(self, candidates[index]), call, [&] { return next(next, index + 1); });
  };
  return dispatch(dispatch, 0);
}

Ref Core::properties(Ref value) {
  if (!may_be(builder_, value, kInstanceKinds)) return value;
  const auto of_instance = [&] {
    // Several programs may share the module, and each names its own classes.
    std::string name = "core.properties";
    for (const Callee& method : methods()) {
      if (name.find("_" + std::string(method.owner)) == std::string::npos) name.append("_").append(method.owner);
    }
    std::optional<ir::FunctionId> function = builder_.find_function(name);
    if (!function) {
      function = builder_.declare(name, {.builtin = true});
      builder_.define(*function, 1, [&](Refs self) {
        const Ref object = builder_.call_library("kenpali.fields", self);
        for (const Callee& method : methods()) {
          builder_.if_then(is_owner(self[0], method), [&] {
            builder_.emit(Op::ObjectSet, {object, builder_.string(method.function->name), closure(method, self[0])});
          });
        }
        return object;
      });
    }
    return builder_.emit(Op::CallFunction, {value}, *function);
  };
  return builder_.if_else(builder_.is(value, ir::kObject), [&] { return value; }, of_instance);
}

/// An instance's field or method; undefined if it has none of that name.
Ref Core::member(Ref self, Ref key, const std::string* known_key) {
  if (known_key == nullptr && !methods().empty()) return builder_.emit(Op::ObjectGet, {properties(self), key});
  const auto find = [&](const auto& next, std::size_t index) -> Ref {
    while (index < methods().size() && methods()[index].function->name != *known_key) ++index;
    if (index == methods().size()) return builder_.call_library("kenpali.field", {self, key});
    const Callee method = methods()[index];
    return builder_.if_else(
        is_owner(self, method), [&] { return closure(method, self); }, [&] { return next(next, index + 1); });
  };
  return find(find, 0);
}

/// The index is of a kind that the collection takes. `fallback` is a function to call if nothing is there, or null.
Ref Core::look_up(Ref collection, Ref index, const std::string* key, Ref fallback) {
  const auto element = [&] { return builder_.call_library("kenpali.element_or", {collection, index, fallback}); };
  const auto property = [&] {
    if (!may_be(builder_, index, ir::kString)) return builder_.emit(Op::Unreachable, {});
    const auto own = [&] { return builder_.emit(Op::ObjectGet, {collection, index}); };
    const Ref found = if_kind(builder_, collection, ir::kObject, own, [&] {
      return may_be(builder_, collection, kMayHaveMethods)
                 ? member(collection, index, key)
                 : builder_.call_library("kenpali.field", {collection, index});
    });
    return builder_.call_library("kenpali.property_or", {found, collection, index, fallback});
  };
  return if_kind(builder_, index, ir::kNumber, element, property);
}

Ref Core::index(Ref collection, Ref index, const std::string* key) {
  builder_.call_library("kenpali.check_index", {collection, index, builder_.string("wrongType")});
  return look_up(collection, index, key, builder_.null());
}

}  // namespace treejit::frontend::kenpali
