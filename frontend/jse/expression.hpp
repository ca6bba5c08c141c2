#pragma once

// A JSE program with its special forms picked out. A function may name what is defined after it, so the whole program
// is read before any of it is emitted.

#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/jse/globals.hpp"
#include "frontend/lowering.hpp"

namespace treejit::frontend::jse {

enum class Form : std::uint8_t {
  Quoted,  ///< `node`, verbatim.
  Text,    ///< The string `name`.
  Symbol,
  List,
  Map,              ///< Each operand under its key.
  CallOrList,       ///< An array that starts with the symbol `name`.
  CallValueOrList,  ///< An array of `$eval`'s whose first operand may be a function.
  Call,             ///< `name`, in object form.
  CallOnArray,      ///< The same where the one operand is a `CallOrList`: a call is the argument, a list the arguments.
  Cond,
  And,
  Or,
  Define,
  Assign,
  Lambda,  ///< The operand, in `frame`.
  Eval,    ///< The operand, in a `frame` that sees only the globals.
  Query,
  Raise,  ///< An error of the type `name`.
};

/// The names of one function, or of the top level.
struct Frame {
  std::vector<std::string_view> parameters;
  std::map<std::string_view, std::size_t> definitions;  ///< How many forms define each.
};

struct Expression {
  Form form = Form::Quoted;
  const Node* node = nullptr;
  std::string_view name;
  std::vector<const Expression*> operands;
  std::vector<std::string_view> keys;
  std::string message;
  const Frame* frame = nullptr;
};

struct Program {
  const Expression* root = nullptr;
  const Frame* top_level = nullptr;
  Names assigned;               ///< By `$set`, in whichever scope.
  bool evaluates_data = false;  ///< An `$eval` may need to lower code as the program runs.
  std::deque<Expression> expressions;
  std::deque<Frame> frames;
};

/// Throws for a malformed tree.
Program parse(Lowering& lowering, const Globals& globals);

/// The root's keys beside its operator, as a JSON object; empty if it has none.
std::string metadata_of(const Node& root);

}  // namespace treejit::frontend::jse
