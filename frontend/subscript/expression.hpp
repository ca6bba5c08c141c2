#pragma once

// A Subscript program once its shapes are checked and its names are resolved.

#include <cstdint>
#include <deque>
#include <set>
#include <string_view>
#include <vector>

#include "frontend/lowering.hpp"
#include "frontend/subscript/operators.hpp"

namespace treejit::frontend::subscript {

/// Where a variable's first value comes from.
enum class Origin : std::uint8_t { Parameter, Input, Host, BuiltIn, Nothing };

struct Variable {
  std::string_view name;
  Origin origin = Origin::Nothing;
  std::uint32_t index = 0;  ///< In `Analysis::variables`.
  std::uint32_t depth = 0;  ///< How many functions enclose its scope.
  const Node* first_use = nullptr;
  std::uint32_t assignments = 0;
  std::uint32_t uses = 0;
  std::uint32_t searches = 0;    ///< Uses as the receiver of `includes` or `indexOf`, which leave an array as it is.
  bool given_list = false;       ///< A statement assigns a list of constants to it.
  std::uint32_t bare_uses = 0;   ///< Uses other than to call it or to read a member by name.
  bool declared = false;         ///< An assignment gives it a value without needing an earlier one.
  bool bound = false;            ///< A parameter whose turn has come.
  bool used_early = false;       ///< A parameter that a default before it names.
  bool assigned_inside = false;  ///< By a function within its scope, which may run any number of times.

  [[nodiscard]] bool needs_cell() const { return assignments > 0 || used_early; }
  [[nodiscard]] bool is_assigned_once() const { return assignments == 1 && !assigned_inside && !used_early; }
};

/// Each form's comment lists its operands.
enum class Form : std::uint8_t {
  Constant,
  Name,
  Prefix,       ///< The operand.
  Binary,       ///< Two or more, folded from the left, or from the right for `**`.
  Logical,      ///< Two or more.
  Conditional,  ///< Test, then, else.
  Sequence,
  Template,
  Array,     ///< Elements and spreads. In a pattern: targets, defaults, constants for holes, and a last spread.
  Object,    ///< Entries and spreads.
  Entry,     ///< Key, value.
  Spread,    ///< What is spread.
  Default,   ///< Target, value.
  Member,    ///< Receiver, key.
  Call,      ///< Callee, arguments and spreads.
  Function,  ///< Parameters, body.
  Assign,    ///< Target, value.
  Compound,  ///< Target, value.
  Update,    ///< Target.
  Delete,    ///< The operand.
  Regex,     ///< Pattern, flags.
  Like,      ///< Text, pattern.
  Between,   ///< Value, low, high.
  Custom,    ///< The operands of a host's operator.
};

struct Expression {
  Form form = Form::Constant;
  Operator op = Operator::Add;
  bool optional = false;  ///< A member or call written with `?.`.
  bool grouped = false;   ///< In parentheses, which end an optional chain.
  bool postfix = false;
  const Node* node = nullptr;
  ir::Constant constant;
  Variable* variable = nullptr;
  const HostOffer* host = nullptr;
  std::vector<const Expression*> operands;

  [[nodiscard]] const Expression& operator[](std::size_t position) const { return *operands[position]; }
  [[nodiscard]] bool is(Form other) const { return form == other; }
  [[nodiscard]] bool is_text() const { return form == Form::Constant && constant.kind == ir::Kind::String; }
  [[nodiscard]] bool is_member(std::string_view name) const {
    return form == Form::Member && (*this)[1].is_text() && (*this)[1].constant.text == name;
  }
  /// Whether its value, if there is one yet, is an array of constants none of which is NaN.
  [[nodiscard]] bool is_constant_list() const;
  /// The variable that it names, if nothing assigns to that and it comes from there.
  [[nodiscard]] const Variable* fixed(Origin origin) const {
    return form == Form::Name && variable->origin == origin && !variable->needs_cell() ? variable : nullptr;
  }
};

struct Analysis {
  const Expression* root = nullptr;
  std::deque<Expression> expressions;
  std::deque<Variable> variables;
  std::set<std::string_view> names_read;  ///< Of the members that are read and not called at once.
  bool assigns_members = false;
};

/// Throws a `SyntaxError` for a malformed tree, and a `NameError` for a name that a schema lacks.
Analysis analyse(const Lowering& lowering);

}  // namespace treejit::frontend::subscript
