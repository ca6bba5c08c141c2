#pragma once

// How Kenpali's values and calls look in the IR.
//
// The language has no undefined, so undefined stands for a missing argument or a name that is not assigned. A function
// takes the object of its named arguments first, undefined if there are none, and then the positional ones. A `Var` is
// a cell.

#include <initializer_list>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "frontend/branches.hpp"
#include "ir/builder.hpp"

namespace treejit::frontend::kenpali {

using ir::Op;
using ir::Ref;
using ir::Refs;

/// The kinds that have the protocol `Instance`.
inline constexpr ir::Kinds kInstanceKinds = ir::kError | ir::kStream | ir::kInstance | ir::kCell;

using Details = std::initializer_list<std::pair<std::string_view, Ref>>;

/// The arguments of a call, listed where the program lists them.
struct Arguments {
  std::vector<Ref> positional;
  std::optional<Ref> more;  ///< An array of further positional arguments.
  std::vector<std::pair<std::string_view, Ref>> named;
  std::optional<Ref> named_object;  ///< In place of `named`.
};

Ref raise(ir::Builder& builder, std::string_view type, Details details);
/// Raises an error of this type, with the details `value` and `expectedType`, unless the value is of these kinds.
void require(ir::Builder& builder, Ref value, unsigned kinds, std::string_view type, std::string_view expected);
Ref null_if_undefined(ir::Builder& builder, Ref value);
/// False only where the builder knows that the value is of none of these kinds.
bool may_be(const ir::Builder& builder, Ref value, unsigned kinds);

Ref named_object(ir::Builder& builder, const Arguments& arguments);
/// Calls a value that is known to be a function.
Ref call(ir::Builder& builder, Ref callee, const Arguments& arguments);

}  // namespace treejit::frontend::kenpali
