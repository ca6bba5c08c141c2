#include <algorithm>
#include <span>
#include <utility>

#include "frontend/jse/expression.hpp"
#include "frontend/jse/symbol.hpp"
#include "frontend/read.hpp"
#include "frontend/scopes.hpp"
#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend::jse {
namespace {

using Nodes = std::span<const Node* const>;
using ExpressionList = std::vector<const Expression*>;

bool holds_symbol(const Node& node) { return node.is(NodeKind::String) && is_symbol(node.text); }
bool starts_with_symbol(const Node& node) {
  return node.is(NodeKind::Array) && node.size() > 0 && holds_symbol(node[0]);
}
std::string_view name_of(std::string_view symbol) { return symbol.substr(1); }
std::string_view unescaped(std::string_view text) { return text.substr(text.starts_with("$$") ? 1 : 0); }

std::vector<const Node*> operator_members(const Node& object) {
  std::vector<const Node*> members;
  for (const Node* member : object.children) {
    if (is_symbol(member->key)) members.push_back(member);
  }
  return members;
}

class Parser {
 public:
  Parser(Lowering& lowering, const Globals& globals, Program& program)
      : lowering_(lowering), globals_(globals), program_(program), guard_(seen_) {}

  /// Reads a program of its own, which sees only the globals.
  const Expression* top_level(const Node& node, Frame& frame) {
    frame_ = &frame;
    return parse(node);
  }

 private:
  /// What is known of a name from the text so far.
  enum class Seen : std::uint8_t { Value, Function };

  Expression* make(Form form, const Node& node, std::string_view name = {}, ExpressionList operands = {}) {
    return &program_.expressions.emplace_back(Expression{form, &node, name, std::move(operands)});
  }

  const Expression* raise(const Node& node, std::string_view type, std::string message) {
    Expression* expression = make(Form::Raise, node, type);
    expression->message = std::move(message);
    return expression;
  }

  [[noreturn]] void expected(const Node& node, std::string_view what) const {
    if (!globals_.is_guest() || !node.is(NodeKind::Number)) lowering_.expected(node, what);
    lowering_.fail(node, "SyntaxError", "expected " + std::string(what) + ", found a number or a function");
  }

  const Expression* parse(const Node& node) {
    ir::check_stack();
    if (node.is(NodeKind::Array)) return array(node);
    if (node.is(NodeKind::Object)) return object(node);
    if (!node.is(NodeKind::String)) return make(Form::Quoted, node);
    return holds_symbol(node) ? mention(Form::Symbol, node, name_of(node.text))
                              : make(Form::Text, node, unescaped(node.text));
  }

  ExpressionList parse_all(Nodes nodes) {
    ExpressionList expressions;
    expressions.reserve(nodes.size());
    for (const Node* node : nodes) expressions.push_back(parse(*node));
    return expressions;
  }

  const Expression* mention(Form form, const Node& node, std::string_view name, Nodes operands = {}) {
    if (name == "eval" && globals_.find_operator(name) != nullptr) program_.evaluates_data = true;
    return make(form, node, name, parse_all(operands));
  }

  /// The operator that the name stands for, unless something before this place hides it.
  const Operator* visible_operator(std::string_view name) {
    return seen_.find(name) != nullptr ? nullptr : globals_.find_operator(name);
  }

  bool is_known_function(std::string_view name) {
    const Seen* seen = seen_.find(name);
    return seen != nullptr ? *seen == Seen::Function : globals_.has_function(name);
  }

  const Expression* array(const Node& node) {
    if (starts_with_symbol(node)) {
      const std::string_view name = name_of(node[0].text);
      const Nodes operands = Nodes(node.children).subspan(1);
      const Expression* form = special_form(node, name, operands);
      return form != nullptr ? form : mention(Form::CallOrList, node, name, operands);
    }
    const bool may_hold_function = globals_.is_guest() && node.size() > 0 && node[0].is(NodeKind::Number);
    return make(may_hold_function ? Form::CallValueOrList : Form::List, node, {}, parse_all(node.children));
  }

  const Expression* object(const Node& node) {
    const std::vector<const Node*> members = operator_members(node);
    if (members.size() == 1) return object_form(node, *members[0]);
    if (!members.empty()) return named_lambda(node, members);
    Expression* map = make(Form::Map, node, {}, parse_all(node.children));
    for (const Node* member : node.children) map->keys.push_back(unescaped(member->key));
    return map;
  }

  const Expression* named_lambda(const Node& node, const std::vector<const Node*>& members) {
    const Node* name = node.find("$def");
    const Node* function = node.find("$lambda");
    if (members.size() != 2 || name == nullptr || function == nullptr) {
      lowering_.fail(node, "SyntaxError",
                     "an object has one operator, found both " + members[0]->key + " and " + members[1]->key);
    }
    if (visible_operator("def") == nullptr) return mention(Form::Call, node, "def");
    const std::string_view defined = declare(*name, Seen::Function);
    return make(Form::Define, node, defined, {object_form(node, *function)});
  }

  const Expression* object_form(const Node& node, const Node& member) {
    const std::string_view name = name_of(member.key);
    const Operator* found = visible_operator(name);
    const Node* const whole = &member;
    const bool takes_names = found != nullptr && (name == "def" || name == "defn" || name == "set");
    const bool is_call = !takes_names && starts_with_symbol(member) && is_known_function(name_of(member[0].text));
    const bool is_list = member.is(NodeKind::Array) && !is_call && (found == nullptr || name != "quote");
    const Nodes operands = is_list ? Nodes(member.children) : Nodes(&whole, 1);
    if (const Expression* form = special_form(node, name, operands)) return form;
    if (is_list && !takes_names && starts_with_symbol(member)) {
      return mention(Form::CallOnArray, node, name, Nodes(&whole, 1));
    }
    return mention(Form::Call, node, name, operands);
  }

  /// Null for a call that simply evaluates its operands.
  const Expression* special_form(const Node& node, std::string_view name, Nodes operands) {
    const Operator* found = visible_operator(name);
    if (found == nullptr) return nullptr;
    if (name == "set" && operands.size() == 2 && operands[0]->is(NodeKind::String)) return assignment(node, operands);
    if (name == "eval") return operands.size() == 1 ? evaluation_of_constant(node, *operands[0]) : nullptr;
    if (found->emit != nullptr && name != "quote") return nullptr;
    if (!found->count.allows(operands.size())) {
      return raise(node, "ArityError", found->count.mismatch(found->symbol, operands.size()));
    }
    if (name == "quote") return make(Form::Quoted, *operands[0]);
    if (name == "def") return definition(node, *operands[0], *operands[1]);
    if (name == "lambda") return lambda(node, operands);
    if (name == "query") return query(node, operands);
    if (name == "defn") {
      const std::string_view defined = declare(*operands[0], Seen::Function);
      return make(Form::Define, node, defined, {function(node, *operands[1], *operands[2])});
    }
    return make(name == "and" ? Form::And : name == "or" ? Form::Or : Form::Cond, node, {}, parse_all(operands));
  }

  std::string_view name_in(const Node& node) const {
    if (!node.is(NodeKind::String)) expected(node, R"(a name, as "x" or "$x")");
    return holds_symbol(node) ? name_of(node.text) : unescaped(node.text);
  }

  std::string_view declare(const Node& node, Seen seen) {
    const std::string_view name = name_in(node);
    ++frame_->definitions[name];
    seen_.bind(name, seen);
    return name;
  }

  const Expression* definition(const Node& node, const Node& name, const Node& value) {
    const Expression* parsed = parse(value);
    return make(Form::Define, node, declare(name, parsed->form == Form::Lambda ? Seen::Function : Seen::Value),
                {parsed});
  }

  const Expression* assignment(const Node& node, Nodes operands) {
    const std::string_view name = name_in(*operands[0]);
    program_.assigned.emplace(name);
    return make(Form::Assign, node, name, {parse(*operands[1])});
  }

  const Expression* lambda(const Node& node, Nodes operands) {
    if (operands.size() == 2) return function(node, *operands[0], *operands[1]);
    const Node& parts = *operands[0];
    if (!parts.is(NodeKind::Object)) {
      return raise(node, "ArityError", R"($lambda takes parameters and a body, or {"params", "body"})");
    }
    const Node* parameters = parts.find("params");
    const Node* body = parts.find("body");
    if (parameters == nullptr || body == nullptr) expected(parts, R"(both "params" and "body")");
    return function(node, *parameters, *body);
  }

  const Expression* function(const Node& node, const Node& parameters, const Node& body) {
    if (!parameters.is(NodeKind::Array)) expected(parameters, "an array of parameter names");
    const Scopes<Seen>::Guard guard(seen_);
    Frame& frame = program_.frames.emplace_back();
    for (const Node* parameter : parameters.children) {
      const std::string_view name = frame.parameters.emplace_back(name_in(*parameter));
      if (!seen_.bind(name, Seen::Value)) {
        lowering_.fail(*parameter, "SyntaxError", "the parameter '" + std::string(name) + "' is named twice");
      }
    }
    Frame* const outer = std::exchange(frame_, &frame);
    Expression* expression = make(Form::Lambda, node, {}, {parse(body)});
    expression->frame = std::exchange(frame_, outer);
    return expression;
  }

  /// Here `$and` is not the operator, but says how to join the patterns.
  const Expression* query(const Node& node, Nodes operands) {
    if (operands.size() == 1 && starts_with_symbol(*operands[0])) operands = operands[0]->children;
    if (!operands[0]->is_text("$and")) return raise(node, "TypeError", "the first operand of $query must be $and");
    return make(Form::Query, node, {}, parse_all(operands.subspan(1)));
  }

  /// What a `$quote` holds; null for any other node.
  const Node* quoted_in(const Node& node) {
    if (visible_operator("quote") == nullptr) return nullptr;
    if (node.is(NodeKind::Object)) return operator_members(node).size() == 1 ? node.find("$quote") : nullptr;
    return starts_with_symbol(node) && node.size() == 2 && node[0].text == "$quote" ? &node[1] : nullptr;
  }

  const Expression* evaluation_of_constant(const Node& node, const Node& operand) {
    const Node* code = quoted_in(operand);
    if (code == nullptr) return nullptr;
    Frame& frame = program_.frames.emplace_back();
    try {
      Expression* expression =
          make(Form::Eval, node, {}, {Parser(lowering_, globals_, program_).top_level(*code, frame)});
      expression->frame = &frame;
      return expression;
    } catch (const ir::Failure& failure) {
      // Until it is evaluated, the code is only data.
      if (failure.diagnostic().type != "SyntaxError") throw;
      return raise(node, "SyntaxError", failure.diagnostic().message);
    }
  }

  Lowering& lowering_;
  const Globals& globals_;
  Program& program_;
  Scopes<Seen> seen_;
  Scopes<Seen>::Guard guard_;
  Frame* frame_ = nullptr;
};

}  // namespace

Program parse(Lowering& lowering, const Globals& globals) {
  Program program;
  Frame& frame = program.frames.emplace_back();
  program.top_level = &frame;
  program.root = Parser(lowering, globals, program).top_level(lowering.root(), frame);
  return program;
}

std::string metadata_of(const Node& root) {
  if (!root.is(NodeKind::Object) || operator_members(root).empty()) return {};
  std::string json;
  for (const Node* member : root.children) {
    if (is_symbol(member->key)) continue;
    json += json.empty() ? '{' : ',';
    json += ir::quoted(unescaped(member->key)) + ':' + write_tree(*member);
  }
  return json.empty() ? json : json + '}';
}

}  // namespace treejit::frontend::jse
