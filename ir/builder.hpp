#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "ir/module.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::ir {

/// A value under construction. Using it inside a closure's body captures it.
struct Ref {
  FunctionId function = 0;
  ValueId id = 0;
};

/// A borrowed list of values: `{a, b}`, a vector or a span.
class Refs : public std::span<const Ref> {
 public:
  Refs() = default;
  Refs(const std::initializer_list<Ref>& refs) : span(refs.begin(), refs.size()) {}
  Refs(const std::vector<Ref>& refs) : span(refs) {}
  Refs(std::span<const Ref> refs) : span(refs) {}
};

/// Appends functions to a module. Nested callbacks build nested regions and closures; a value is usable until the
/// callback that made it returns. Code after a `raise` is dropped.
class Builder {
 public:
  using Body = FunctionRef<Ref(Refs parameters)>;
  using Branch = FunctionRef<Ref()>;
  using ManyBranch = FunctionRef<std::vector<Ref>()>;

  explicit Builder(Module& module);

  [[nodiscard]] Module& module() { return module_; }
  [[nodiscard]] SiteId site() const { return site_; }
  void set_site(SiteId site) { site_ = site; }

  /// Reserves a function without captures, so that it can be called before or within its definition.
  FunctionId declare(std::string_view name, FunctionTraits traits = {});
  /// Builds its body, which starts without a site. May be called in the middle of another function.
  void define(FunctionId function, std::size_t parameter_count, Body body);
  /// The general form, with typed parameters and a result for each value given.
  void define_many(FunctionId function, std::span<const Type> parameters, FunctionRef<std::vector<Ref>(Refs)> body);
  /// Builds a function that captures what it uses of the enclosing ones, and gives its closure.
  Ref closure(FunctionTraits traits, std::size_t parameter_count, Body body);

  /// Any op without regions. The result is meaningless for an op that has none.
  Ref emit(Op op, Refs operands, std::uint32_t immediate = 0);

  Ref constant(Constant value);
  Ref undefined() { return constant({}); }
  Ref null() { return constant(Constant::of_null()); }
  Ref boolean(bool value) { return constant(Constant::of_bool(value)); }
  Ref number(double value) { return constant(Constant::of_number(value)); }
  Ref string(std::string_view value) { return constant(Constant::of_string(std::string(value))); }
  Ref is(Ref value, unsigned kinds) { return emit(Op::Is, {value}, kinds); }

  Ref call(Ref callee, Refs arguments);
  /// Calls a library function, whether its body is IR or C++: `js.add`.
  Ref call_library(std::string_view name, Refs arguments);
  /// The module's copy of a library function that has an IR body, for `closure` and `call_function`.
  FunctionId library_function(std::string_view name);

  Ref if_else(Ref condition, Branch then, Branch otherwise);
  std::vector<Ref> if_else_many(Ref condition, ManyBranch then, ManyBranch otherwise);
  void if_then(Ref condition, FunctionRef<void()> then);
  /// `body` takes (index, carried...) and gives (go on?, carried...). A constant count lets the loop be unrolled.
  std::vector<Ref> loop(Ref count, Refs initial, FunctionRef<std::vector<Ref>(Refs)> body);
  /// Gives (succeeded?, the value or the error).
  std::vector<Ref> attempt(Branch body);

  /// Gives a value of no kind, so that a branch can `return builder.raise(...)`.
  Ref raise(Ref error) { return emit(Op::Raise, {error}); }
  Ref raise(std::string_view type, std::string_view message);

  /// What is known without inference: the table's result type, a constant's, an input's, or a union of those.
  [[nodiscard]] Type type_of(Ref value) const { return module_.functions[value.function].types[value.id]; }
  /// Replaces a value's type with one that the caller knows to hold.
  void set_type(Ref value, Type type) { module_.functions[value.function].types[value.id] = type; }

  /// Adds a declaration, unless the module has one of that name. Gives its index.
  std::uint32_t declare_library(const LibraryFunction& declaration);
  [[nodiscard]] std::optional<FunctionId> find_function(const std::string& name) const;

 private:
  /// A function whose body is being built.
  struct Open {
    FunctionId function = 0;
    RegionId region = 0;
    bool may_capture = false;
    std::vector<Ref> captured;
    ValueList capture_parameters;
    std::unordered_map<std::uint64_t, ValueId> capture_of;
  };

  Function& current() { return module_.functions[open_.back().function]; }
  ValueId resolve(Ref value);
  ValueList resolve_all(Refs values);
  Ref add_result(Instruction& instruction, Type type);
  void append(Instruction instruction);
  RegionId build_region(std::span<const Type> parameters, FunctionRef<std::vector<Ref>(Refs)> body);
  std::vector<Type> yielded_types(RegionId region, std::size_t count);
  std::vector<Ref> build_function(FunctionId function, bool may_capture, std::span<const Type> parameters,
                                  FunctionRef<std::vector<Ref>(Refs)> body);
  FunctionId import_function(const Module& library, FunctionId function);

  Module& module_;
  SiteId site_ = 0;
  std::size_t last_yield_count_ = 0;
  std::vector<Open> open_;
  std::unordered_map<std::string, FunctionId> function_named_;
  std::unordered_map<std::string, std::uint32_t> declaration_named_;
};

}  // namespace treejit::ir
