#pragma once

// A program as typed SSA with structured control flow. Everything refers to everything else by index, so a module
// copies, prints and is freed without recursion, however deeply its regions nest.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "ir/op.hpp"
#include "ir/support/failure.hpp"
#include "ir/type.hpp"
#include "ir/value_list.hpp"

namespace treejit::ir {

using RegionId = std::uint32_t;
using FunctionId = std::uint32_t;
using PlaceId = std::uint32_t;  ///< Zero is no place.
using SiteId = std::uint32_t;   ///< Zero is no site.

/// A scalar known at compile time.
struct Constant {
  Kind kind = Kind::Undefined;
  double number = 0;  ///< 1 or 0 for a bool.
  std::string text;

  static Constant of_null() { return {Kind::Null}; }
  static Constant of_bool(bool value) { return {Kind::Bool, value ? 1.0 : 0.0}; }
  static Constant of_number(double value) { return {Kind::Number, value}; }
  static Constant of_string(std::string value) { return {Kind::String, 0, std::move(value)}; }

  [[nodiscard]] Type type() const;
};

struct Instruction {
  Op op = Op::Unreachable;
  std::uint32_t immediate = 0;
  SiteId site = 0;
  std::array<RegionId, 2> regions{};  ///< The first `region_count(op)` count.
  ValueList operands;
  ValueList results;  ///< One or none, but for `if`, `loop` and `try`.
};

/// A straight run of instructions that ends in a terminator. It sees the values defined before it in enclosing regions.
struct Region {
  ValueList parameters;
  std::vector<Instruction> instructions;

  [[nodiscard]] const Instruction& terminator() const { return instructions.back(); }
};

/// What a function is like, apart from its code.
struct FunctionTraits {
  std::string label;      ///< The name that users see, in a call trace or when the function is displayed.
  bool traced = false;    ///< An error that leaves it adds `label` to its `calls`.
  bool has_rest = false;  ///< Its last parameter takes the remaining arguments as a new array.
  /// Part of a dialect's library: inlined even within a call of itself, so it must not call itself directly. Its
  /// closures without captures are all `same`.
  bool builtin = false;
};

struct Function {
  std::string name;  ///< Unique in the module.
  FunctionTraits traits;
  std::uint32_t capture_count = 0;  ///< The leading parameters that a closure supplies.
  std::vector<Type> results;        ///< One, but the entry function has one for each output.
  std::vector<Region> regions;      ///< The first is the body. Some may be unused.
  std::vector<Type> types;          ///< By `ValueId`.
  std::vector<Constant> constants;

  [[nodiscard]] const Region& body() const { return regions.front(); }
  [[nodiscard]] const ValueList& parameters() const { return body().parameters; }
  ValueId add_value(Type type) {
    types.push_back(type);
    return static_cast<ValueId>(types.size() - 1);
  }
};

/// A column, or a name of the context.
struct Input {
  std::string name;
  Type type;
};

/// A library function whose code is in runtime/, which finds it by name. Callers pass only the declared kinds.
struct LibraryFunction {
  std::string name;
  std::vector<Type> parameters;
  bool variadic = false;  ///< The last parameter repeats, zero or more times.
  Type result;
  Effects effects = kPure;
};

/// A function of the host. Callers pass only the declared kinds.
struct HostFunction {
  std::string name;
  std::vector<Type> parameters;
  bool variadic = false;  ///< The last parameter repeats, zero or more times.
  Type result;
  bool pure = false;
  bool typed = false;      ///< Takes and gives plain C numbers and booleans, and cannot fail.
  bool has_batch = false;  ///< Typed, and has a form that takes arrays.
};

/// A node of the program's tree. Places share their parents, so that a deep tree's pointers take linear space.
struct Place {
  PlaceId parent = 0;  ///< Zero for a root.
  std::string key;     ///< The last step of its JSON pointer.
  Span span;
  std::optional<DeclaredRange> declared;
};

/// Where an instruction came from: its place, and the calls that it was inlined through. A library's IR has no places;
/// inlining gives it the call's.
struct Site {
  PlaceId place = 0;
  std::uint32_t depth = 0;  ///< How many inlined calls enclose it.
  SiteId caller = 0;        ///< The innermost of those calls.
  std::uint32_t label = 0;  ///< Of the function called there, in `Module::labels`; zero if it is not traced.
};

struct Module {
  std::vector<Function> functions;
  FunctionId entry = 0;  ///< Takes no parameters, and yields the outputs.
  std::vector<Input> inputs;
  std::vector<LibraryFunction> library;
  std::vector<HostFunction> host_functions;
  std::vector<std::vector<Constant>> sets;
  std::vector<Place> places{1};
  std::vector<Site> sites{1};
  std::vector<std::string> labels{1};

  [[nodiscard]] Location location(PlaceId place) const;
  [[nodiscard]] Location location_of_site(SiteId site) const { return location(sites[site].place); }
};

/// The instruction's own effects, without those of its regions. A library function reaches the heap only through its
/// arguments, so with scalar ones it neither reads, writes nor calls.
Effects effects_of(const Module& module, const Function& function, const Instruction& instruction);

/// The type of the result of an instruction that has no regions, from the table or from what it refers to.
Type declared_result(const Module& module, const Function& function, const Instruction& instruction);

/// Roughly the bytes that the module takes, with its bytecode and machine code.
std::size_t footprint(const Module& module);

/// Whether the host could tell if a row ran twice.
bool has_host_effects(const Module& module);

}  // namespace treejit::ir
