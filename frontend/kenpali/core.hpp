#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/kenpali/core_table.hpp"
#include "frontend/kenpali/emit.hpp"
#include "frontend/kenpali/syntax.hpp"

namespace treejit::frontend::kenpali {

/// The arguments of a rest parameter. Code over listed ones is straight; over an array it loops.
class Rest {
 public:
  using Test = ir::FunctionRef<Ref(Ref element)>;

  explicit Rest(ir::Builder& builder) : builder_(builder) {}

  void add(Ref value) { listed_.push_back(value); }
  /// Adds the elements of an array. Nothing may be added after them.
  void add_all(Ref array);

  [[nodiscard]] Ref array() const;
  void each(ir::FunctionRef<void(Ref element)> action) const;
  [[nodiscard]] Ref fold(Op op, double start) const;
  /// What `found` gives for the first element that passes the test, or else what `none` gives.
  [[nodiscard]] Ref first_match(Test test, Test found, ir::Builder::Branch none) const;

 private:
  [[nodiscard]] Ref first_match_from(std::size_t index, Test test, Test found, ir::Builder::Branch none) const;

  ir::Builder& builder_;
  std::vector<Ref> listed_;
  std::optional<Ref> array_;
};

/// Emits Core's functions and the methods of its classes, each only where a program uses it.
class Core {
 public:
  Core(ir::Builder& builder, const Mentions& mentions) : builder_(builder), mentions_(mentions) {}

  /// The function, class or protocol of this name.
  std::optional<Ref> value(std::string_view name);
  Ref call(const CoreFunction& function, const Arguments& arguments);
  /// Binds and checks a call's arguments, as the call would, and gives the array of its parameters' values.
  Ref checked_parameters(const CoreFunction& function, const Arguments& arguments);

  /// `collection @ index`. `key` is the index where that is a literal string.
  Ref index(Ref collection, Ref index, const std::string* key);
  /// An object as it is, or an object of an instance's fields and methods.
  Ref properties(Ref value);
  /// Whether an instance that the program can make has a method of this name.
  [[nodiscard]] bool is_method(std::string_view name);
  /// Whether the value has such a method.
  Ref has_method(Ref self, std::string_view name);
  /// Calls a method that the value has.
  Ref call_method(Ref self, std::string_view name, const Arguments& arguments);

 private:
  /// A function, or one class's method.
  struct Callee {
    const CoreFunction* function = nullptr;
    std::string_view owner;
    bool only_checks = false;

    [[nodiscard]] std::string label() const;
  };

  /// The arguments in the order of the parameters, checked.
  struct Bound {
    std::vector<Ref> values;
    Rest rest;
    std::optional<std::size_t> rest_position;
  };

  // core.cpp
  Ref invoke(const Callee& callee, std::optional<Ref> self, const Arguments& arguments);
  ir::FunctionId listed_wrapper(const Callee& callee, const Arguments& arguments);
  Ref closure(const Callee& callee, std::optional<Ref> self);
  [[nodiscard]] bool cannot_fail(const CoreFunction& function, const Arguments& arguments) const;
  Ref bind_and_run(const Callee& callee, std::optional<Ref> self, const Arguments& arguments, bool may_be_missing);
  Ref bind(const Parameter& parameter, std::optional<Ref> argument, bool may_be_missing);
  void check(Ref value, std::string_view type);

  // bodies.cpp
  Ref run(const Callee& callee, const Bound& bound);
  std::optional<Ref> run_with_properties(std::string_view name, const Bound& bound);

  // members.cpp
  const std::vector<Callee>& methods();
  Ref is_owner(Ref self, const Callee& method);
  Ref member(Ref self, Ref key, const std::string* known_key);
  Ref look_up(Ref collection, Ref index, const std::string* key, Ref fallback);

  ir::Builder& builder_;
  const Mentions& mentions_;
  std::optional<std::vector<Callee>> methods_;
};

}  // namespace treejit::frontend::kenpali
