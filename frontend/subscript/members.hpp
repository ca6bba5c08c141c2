#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/subscript/builtins.hpp"
#include "frontend/subscript/expression.hpp"

namespace treejit::frontend::subscript {

/// A property's key: a value, and its text where the program spells that out.
struct Key {
  ir::Ref value;
  std::optional<std::string_view> name;
};

/// Reads and calls members: a value's own, those of a built-in global, and the methods of its kind. Only the methods
/// that a program names enter its module, unless it calls a member by a computed name.
class Members {
 public:
  /// Emits `Math` if the program uses it as a value.
  Members(ir::Builder& builder, const Analysis& analysis);

  ir::Ref global(std::string_view name);

  /// Raises for a receiver that is null or undefined.
  ir::Ref read(ir::Ref receiver, const Key& key);
  ir::Ref has(ir::Ref receiver, ir::Ref key);

  /// The first half of a method call, which comes before its arguments: the member, or undefined if it is inherited.
  ir::Ref find_callee(ir::Ref receiver, const Key& key);
  /// Whether `find_callee` gave no member, and none is inherited.
  ir::Ref is_missing(ir::Ref receiver, const Key& key, ir::Ref callee);
  ir::Ref call(ir::Ref receiver, const Key& key, ir::Ref callee, const Arguments& arguments);

 private:
  using Branch = ir::Builder::Branch;
  using MethodUse = ir::FunctionRef<ir::Ref(const Method&)>;
  using NameUse = ir::FunctionRef<ir::Ref(std::string_view)>;

  ir::Ref own(ir::Ref receiver, const Key& key);
  ir::Ref member_of_global(ir::Ref receiver, const Key& key, std::size_t first, Branch otherwise);
  ir::Ref by_kind(ir::Ref receiver, std::span<const Method> methods, MethodUse use, Branch otherwise);
  ir::Ref by_name(ir::Ref key, std::span<const std::string_view> names, NameUse use, Branch otherwise);
  ir::Ref is_one_of(ir::Ref key, const std::vector<std::string_view>& names);
  ir::Ref inherits(ir::Ref receiver, ir::Ref key);
  ir::Ref or_inherited(ir::Ref receiver, const Key& key, ir::Ref member, Branch inherited, Branch otherwise);
  [[nodiscard]] bool may_name_method(const Key& key) const;

  ir::Ref method_value(std::string_view name, const Method& method);
  ir::Ref call_method(ir::Ref receiver, std::string_view name, const Method& method, const Arguments& arguments);
  ir::Ref call_by_computed_name(ir::Ref receiver, ir::Ref key, const Arguments& arguments);
  ir::Ref call_with_receiver(ir::Ref function, ir::Ref receiver, ir::Ref arguments);
  ir::Ref call_borrowed(std::string_view name, const Method& method, ir::Ref receiver, ir::Ref arguments);
  ir::Ref call_helper(const std::string& name, ir::Refs arguments, ir::Builder::Body body);

  ir::Builder& builder_;
  const Analysis& analysis_;
  std::optional<ir::Ref> math_;
  std::vector<std::string_view> loose_globals_;  ///< Those that any value may turn out to be.
  std::map<std::string, ir::FunctionId, std::less<>> functions_;
};

}  // namespace treejit::frontend::subscript
