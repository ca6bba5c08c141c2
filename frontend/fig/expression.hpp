#pragma once

// A Fig program with its names resolved. Bindings come in any order and are lazy, so the whole program is read before
// any of it is emitted.

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/lowering.hpp"

namespace treejit::frontend::fig {

enum class Form : std::uint8_t {
  Literal,
  Local,    ///< `binding`.
  Input,    ///< `text`.
  Builtin,  ///< `text`, as a value.
  Host,     ///< `host`, as a value.
  Fault,    ///< An error of `error_type` with the message `text`.
  Plus,
  Negate,
  Not,
  Add,
  Subtract,
  Multiply,
  Divide,
  Less,
  LessOrEqual,
  Greater,
  GreaterOrEqual,
  Equal,
  NotEqual,
  And,
  Or,
  Field,
  If,
  MakeError,
  Let,      ///< The operand, with the bindings of `group`.
  Object,   ///< Each operand under its key.
  Closure,  ///< The operand, with `binding` as `it`.
  Call,     ///< Callee and argument.
  CallHost,
};

struct Expression;
struct Group;

/// When a binding's value is computed.
enum class Timing : std::uint8_t {
  AtOnce,    ///< Where it is bound, because it is needed anyway or no one can tell.
  OnDemand,  ///< By a thunk, at its first use.
};

struct Binding {
  std::string_view name;
  const Node* node = nullptr;
  std::uint32_t id = 0;         ///< Dense within the program.
  Expression* value = nullptr;  ///< Null for `it`.
  Group* group = nullptr;
  std::vector<Binding*> mentions;  ///< Those of its group that its value names.
  bool cyclic = false;             ///< It mentions itself, directly or through others.
  bool needed = false;             ///< Whenever its group is.
  Timing timing = Timing::AtOnce;
};

/// Bindings that see each other.
struct Group {
  std::vector<Binding*> bindings;
  Binding* being_read = nullptr;
  /// The sets of bindings that mention each other, each after all that it mentions.
  std::vector<std::vector<Binding*>> components;
};

struct Expression {
  Form form = Form::Literal;
  const Node* node = nullptr;
  std::vector<Expression*> operands;
  std::vector<std::string_view> keys;
  std::string text;
  std::string_view error_type;
  Binding* binding = nullptr;
  Group* group = nullptr;
  const HostOffer* host = nullptr;
};

struct Program {
  Expression* root = nullptr;
  std::deque<Expression> expressions;
  std::deque<Binding> bindings;
  std::deque<Group> groups;
};

/// Throws for a malformed tree, and against a schema for an unknown name.
Program resolve(Lowering& lowering);

/// Orders each group's bindings and picks their timing. With `may_hurry`, one that is cheap or sure to be needed is
/// computed at once, where the host cannot tell.
void schedule(Program& program, bool may_hurry);

}  // namespace treejit::frontend::fig
