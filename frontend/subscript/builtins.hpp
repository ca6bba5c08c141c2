#pragma once

// What a program has without a context. A built-in function is found by its name in the `js` library:
// `js.global.isNaN`, `js.Math.abs` for a member of a global, and `js.string.trim` for a method of a kind of value.

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ir/builder.hpp"

namespace treejit::frontend::subscript {

inline constexpr auto kGlobalNames =
    std::to_array<std::string_view>({"undefined", "NaN", "Infinity", "Math", "Number", "String", "Boolean", "Object",
                                     "Array", "parseInt", "parseFloat", "isNaN", "isFinite"});

/// A constant, or the name of a library function.
struct BuiltIn {
  ir::Constant constant;
  std::string function;

  [[nodiscard]] ir::Ref value(ir::Builder& builder) const;
};

/// Any global but `Math`, which is an object that the program owns.
std::optional<BuiltIn> find_global(std::string_view name);
std::optional<BuiltIn> find_member_of_global(std::string_view global, std::string_view name);
std::vector<std::string_view> members_of_global(std::string_view global);

struct Method {
  ir::Kinds receivers = ir::kNever;
  std::string function;  ///< Empty for `call`, `apply` and `bind`, which the frontend builds.
};

/// The methods of that name. The first whose receivers include a value is the value's.
std::vector<Method> find_methods(std::string_view name);
/// The names of the methods that a value of one of those kinds may have.
std::vector<std::string_view> method_names(ir::Kinds kinds);

/// What a call passes: values, then the elements of an array that spreading made.
struct Arguments {
  std::vector<ir::Ref> values;
  std::optional<ir::Ref> more;

  /// Undefined if there are too few.
  [[nodiscard]] ir::Ref at(ir::Builder& builder, std::size_t position) const;
  /// A new array of those from a position on.
  [[nodiscard]] ir::Ref from(ir::Builder& builder, std::size_t position) const;
  [[nodiscard]] Arguments after(ir::Ref first) const;
};

/// Calls a library function as JavaScript would, with too few arguments or too many.
ir::Ref call_built_in(ir::Builder& builder, std::string_view function, const Arguments& arguments);

/// Calls a value. `what` names it in the error if it is no function.
ir::Ref call_value(ir::Builder& builder, ir::Ref callee, ir::Ref what, const Arguments& arguments);

}  // namespace treejit::frontend::subscript
