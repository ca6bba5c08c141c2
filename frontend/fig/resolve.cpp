#include <algorithm>
#include <array>
#include <charconv>
#include <span>
#include <unordered_set>
#include <utility>

#include "frontend/fig/expression.hpp"
#include "frontend/operand_count.hpp"
#include "frontend/scopes.hpp"
#include "frontend/words.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::fig {
namespace {

using Nodes = std::vector<const Node*>;

struct Operator {
  std::string_view tag;
  std::size_t operand_count;
  Form form;
};

constexpr std::array kOperators = {
    Operator{"+", 1, Form::Plus},
    Operator{"-", 1, Form::Negate},
    Operator{"!", 1, Form::Not},
    Operator{"+", 2, Form::Add},
    Operator{"-", 2, Form::Subtract},
    Operator{"*", 2, Form::Multiply},
    Operator{"/", 2, Form::Divide},
    Operator{"<", 2, Form::Less},
    Operator{"<=", 2, Form::LessOrEqual},
    Operator{">", 2, Form::Greater},
    Operator{">=", 2, Form::GreaterOrEqual},
    Operator{"==", 2, Form::Equal},
    Operator{"!=", 2, Form::NotEqual},
    Operator{"&", 2, Form::And},
    Operator{"|", 2, Form::Or},
    Operator{".", 2, Form::Field},
};

constexpr std::array<std::string_view, 4> kBuiltins = {"if", "object", "error", "math"};

bool has_tag(const Node& node) { return node.is(NodeKind::Array) && node.size() > 0 && node[0].is(NodeKind::String); }

/// The tag without its `:m:n`; empty where there is none.
std::string_view tag_of(const Node& node) {
  return has_tag(node) ? std::string_view(node[0].text).substr(0, node[0].text.find(':')) : std::string_view();
}

std::optional<ir::DeclaredRange> declared_range(const Node& node) {
  if (!has_tag(node)) return std::nullopt;
  const std::string& tag = node[0].text;
  const char* position = tag.data() + tag_of(node).size();
  const char* const end = tag.data() + tag.size();
  ir::DeclaredRange range;
  for (std::int64_t* offset : {&range.start, &range.end}) {
    if (position == end || *position != ':') return std::nullopt;
    const std::from_chars_result read = std::from_chars(position + 1, end, *offset);
    if (read.ec != std::errc()) return std::nullopt;
    position = read.ptr;
  }
  return position == end ? std::optional(range) : std::nullopt;
}

/// The text of a well-formed `["name", x]` or `["string", x]`.
const std::string* text_tagged(const Node& node, std::string_view tag) {
  return tag_of(node) == tag && node.size() == 2 && node[1].is(NodeKind::String) ? &node[1].text : nullptr;
}

bool is_assignment(const Node& node) { return tag_of(node) == "="; }
bool is_name(const Node& node) { return text_tagged(node, "name") != nullptr; }

bool is_where(const Node& node) {
  if (tag_of(node) != "call" || node.size() < 2) return false;
  const std::string* callee = text_tagged(node[1], "name");
  return callee != nullptr && *callee == "where";
}

/// The arguments of a call or the parts of a closure, with what `where` holds set apart.
struct Arguments {
  Nodes plain;
  Nodes where;

  Arguments(const Node& node, std::size_t first) {
    for (const Node* child : std::span(node.children).subspan(first)) {
      if (is_where(*child)) {
        where.insert(where.end(), child->children.begin() + 2, child->children.end());
      } else {
        plain.push_back(child);
      }
    }
  }

  [[nodiscard]] bool any_named() const {
    return std::any_of(plain.begin(), plain.end(), [](const Node* node) { return is_assignment(*node); });
  }
};

class Resolver {
 public:
  Resolver(Lowering& lowering, Program& program) : lowering_(lowering), program_(program) {}

  Expression* resolve(const Node& node) {
    ir::check_stack();
    const std::string_view tag = checked_tag(node);
    if (tag == "name") return name(node, literal_in(node, NodeKind::String, "a name, as a string").text);
    if (tag == "number") return literal(node, NodeKind::Number, "a number");
    if (tag == "string") return literal(node, NodeKind::String, "a string");
    if (tag == "bool") return literal(node, NodeKind::Bool, "true or false");
    if (tag == "call") return call(node);
    if (tag == "{}") return closure(node);
    if (tag == "=") lowering_.fail(node, "SyntaxError", "'=' may stand only among arguments or in a closure");
    return operation(node, tag);
  }

 private:
  using Body = ir::FunctionRef<Expression*()>;

  Expression* make(Form form, const Node& node, std::vector<Expression*> operands = {}) {
    return &program_.expressions.emplace_back(Expression{form, &node, std::move(operands)});
  }

  Expression* with_text(Form form, const Node& node, std::string text) {
    Expression* expression = make(form, node);
    expression->text = std::move(text);
    return expression;
  }

  Expression* fault(const Node& node, std::string_view type, std::string message) {
    Expression* expression = with_text(Form::Fault, node, std::move(message));
    expression->error_type = type;
    return expression;
  }

  Expression* local(const Node& node, Binding& binding) {
    Expression* expression = make(Form::Local, node);
    expression->binding = &binding;
    if (binding.group != nullptr && binding.group->being_read != nullptr) {
      binding.group->being_read->mentions.push_back(&binding);
    }
    return expression;
  }

  Binding& add_binding(std::string_view name, const Node& node) {
    return program_.bindings.emplace_back(Binding{name, &node, static_cast<std::uint32_t>(program_.bindings.size())});
  }

  std::vector<Expression*> resolve_all(std::span<const Node* const> nodes) {
    std::vector<Expression*> expressions;
    expressions.reserve(nodes.size());
    for (const Node* node : nodes) expressions.push_back(resolve(*node));
    return expressions;
  }

  std::string_view checked_tag(const Node& node) const {
    if (!has_tag(node)) lowering_.expected(node, R"(a list that starts with a tag, such as ["number", 1])");
    const std::string_view tag = tag_of(node);
    if (tag.size() != node[0].text.size() && !declared_range(node)) {
      lowering_.expected(node[0], "a tag whose suffix is two whole numbers, as in \"name:0:4\"");
    }
    return tag;
  }

  const Node& literal_in(const Node& node, NodeKind kind, std::string_view what) const {
    if (node.size() != 2) lowering_.expected(node, "a tag and " + std::string(what));
    if (!node[1].is(kind)) lowering_.expected(node[1], what);
    return node[1];
  }

  Expression* literal(const Node& node, NodeKind kind, std::string_view what) {
    literal_in(node, kind, what);
    return make(Form::Literal, node);
  }

  Expression* operation(const Node& node, std::string_view tag) {
    OperandCount count{OperandCount::kUnbounded, 0};
    for (const Operator& each : kOperators) {
      if (each.tag != tag) continue;
      if (each.operand_count + 1 == node.size()) {
        return make(each.form, node, resolve_all(std::span(node.children).subspan(1)));
      }
      count = {std::min(count.least, each.operand_count), each.operand_count};
    }
    if (count.most == 0) lowering_.expected(node[0], R"(an operator, or a tag such as "name" or "call")");
    lowering_.fail(node, "SyntaxError", count.mismatch("'" + std::string(tag) + "'", node.size() - 1));
  }

  Expression* name(const Node& node, const std::string& text) {
    if (Binding** bound = scopes_.find(text)) return local(node, **bound);
    if (lowering_.has_input(text)) return with_text(Form::Input, node, text);
    if (const HostOffer* offer = lowering_.find_host_function(text)) {
      Expression* expression = make(Form::Host, node);
      expression->host = offer;
      return expression;
    }
    if (is_among(kBuiltins, text)) {
      return with_text(Form::Builtin, node, text);
    }
    // Programs compare messages, so this one must not depend on what else is in scope.
    if (!lowering_.environment().has_schema) return fault(node, "NameError", "unknown name '" + text + "'");
    std::vector<std::string_view> known = scopes_.visible_names();
    known.insert(known.end(), kBuiltins.begin(), kBuiltins.end());
    lowering_.fail(node, "NameError", lowering_.unknown_name_message(text, known));
  }

  const std::string& assigned_name(const Node& assignment) const {
    checked_tag(assignment);
    if (assignment.size() != 3) lowering_.expected(assignment, "'=', a name and a value");
    const std::string* name = text_tagged(assignment[1], "string");
    if (name == nullptr) lowering_.expected(assignment[1], R"(the name to bind, as ["string", name])");
    return *name;
  }

  Expression* bound_twice(const Node& node, std::string_view name) {
    return fault(node, "SyntaxError", "'" + std::string(name) + "' is bound twice");
  }

  /// Binds the names of each `x = ...` and `x = y = ...` in the innermost scope. Gives a fault, or null.
  Expression* declare(Group& group, const Nodes& assignments) {
    for (const Node* node : assignments) {
      if (!is_assignment(*node)) {
        checked_tag(*node);
        return fault(*node, "SyntaxError", "expected a binding, as in x = 1");
      }
      for (; is_assignment(*node); node = &(*node)[2]) {
        Binding& binding = add_binding(assigned_name(*node), *node);
        binding.group = &group;
        group.bindings.push_back(&binding);
        if (!scopes_.bind(binding.name, &binding)) return bound_twice(*node, binding.name);
      }
    }
    return nullptr;
  }

  Expression* let(const Node& node, const Nodes& assignments, bool all_needed, Body body) {
    if (assignments.empty()) return body();
    const Scopes<Binding*>::Guard guard(scopes_);
    Group& group = program_.groups.emplace_back();
    if (Expression* fault = declare(group, assignments)) return fault;
    for (std::size_t i = 0; i < group.bindings.size(); ++i) {
      Binding& binding = *group.bindings[i];
      binding.needed = all_needed;
      group.being_read = &binding;
      const Node& value = (*binding.node)[2];
      binding.value = is_assignment(value) ? local(value, *group.bindings[i + 1]) : resolve(value);
    }
    group.being_read = nullptr;
    Expression* expression = make(Form::Let, node, {body()});
    expression->group = &group;
    return expression;
  }

  Expression* closure(const Node& node) {
    Arguments parts(node, 1);
    const Node* body = nullptr;
    for (const Node* part : parts.plain) {
      if (body == nullptr && !is_assignment(*part)) {
        body = part;
      } else {
        parts.where.push_back(part);
      }
    }
    if (body == nullptr) return fault(node, "SyntaxError", "a closure needs an expression");
    for (const Node* part : parts.where) {
      for (; is_assignment(*part); part = &(*part)[2]) {
        if (assigned_name(*part) == "it") return fault(*part, "SyntaxError", "a closure cannot bind 'it'");
      }
    }
    const Scopes<Binding*>::Guard guard(scopes_);
    Binding& argument = add_binding("it", node);
    scopes_.bind(argument.name, &argument);
    Expression* inner = let(node, parts.where, false, [&] { return resolve(*body); });
    // The faults of its bindings are the closure's own, and do not wait for a call.
    if (inner->form == Form::Fault && !parts.where.empty()) return inner;
    Expression* expression = make(Form::Closure, node, {inner});
    expression->binding = &argument;
    return expression;
  }

  Expression* call(const Node& node) {
    if (node.size() < 2) lowering_.expected(node, "a tag, a function and its arguments");
    if (is_where(node)) return fault(node, "SyntaxError", "where(...) may stand only among arguments or in a closure");
    Expression* callee = resolve(node[1]);
    const Arguments arguments(node, 2);
    return let(node, arguments.where, false, [&] { return apply(node, *callee, arguments); });
  }

  Expression* apply(const Node& node, Expression& callee, const Arguments& arguments) {
    if (callee.form == Form::Host) return call_host(node, *callee.host, arguments);
    const std::string_view builtin = callee.form == Form::Builtin ? callee.text : std::string_view();
    if (builtin == "if") {
      if (arguments.plain.size() == 3 && !arguments.any_named()) {
        return make(Form::If, node, resolve_all(arguments.plain));
      }
      return fault(node, "ArityError", "if takes three unnamed arguments");
    }
    Expression* argument = only_argument(node, arguments.plain);
    const bool is_malformed = argument->form == Form::Fault && (arguments.plain.size() > 1 || arguments.any_named());
    if (builtin == "object" || is_malformed) return argument;
    return builtin == "error" ? make(Form::MakeError, node, {argument}) : make(Form::Call, node, {&callee, argument});
  }

  /// Unnamed arguments go to a host function one by one, unless it has only one parameter.
  Expression* call_host(const Node& node, const HostOffer& offer, const Arguments& arguments) {
    const OperandCount count = OperandCount::of(offer.function.parameters.size(), offer.function.variadic);
    const bool as_one_value = arguments.any_named() || count.most == 1;
    Expression* expression = make(Form::CallHost, node);
    expression->host = &offer;
    expression->operands =
        as_one_value ? std::vector{only_argument(node, arguments.plain)} : resolve_all(arguments.plain);
    return expression;
  }

  /// The name that `x` or `x = x` passes on from outside the call; null for any other argument.
  static const Node* passed_name(const Node& argument) {
    if (is_name(argument)) return &argument;
    if (!is_assignment(argument) || argument.size() != 3 || !is_name(argument[2])) return nullptr;
    const std::string* key = text_tagged(argument[1], "string");
    return key != nullptr && *key == argument[2][1].text ? &argument[2] : nullptr;
  }

  /// The one value that a function takes.
  Expression* only_argument(const Node& node, const Nodes& arguments) {
    if (arguments.size() == 1 && !is_assignment(*arguments[0])) return resolve(*arguments[0]);
    Nodes assignments;
    std::unordered_set<std::string_view> keys;
    for (const Node* argument : arguments) {
      if (const Node* name = passed_name(*argument)) {
        if (!keys.insert((*name)[1].text).second) return bound_twice(*argument, (*name)[1].text);
        continue;
      }
      checked_tag(*argument);
      if (!is_assignment(*argument)) {
        return fault(*argument, "SyntaxError", "one of several arguments needs a name, as in x = 1");
      }
      assignments.push_back(argument);
      for (; is_assignment(*argument); argument = &(*argument)[2]) {
        if (!keys.insert(assigned_name(*argument)).second) return bound_twice(*argument, assigned_name(*argument));
      }
    }
    return let(node, assignments, true, [&] { return object(node, arguments); });
  }

  Expression* object(const Node& node, const Nodes& arguments) {
    Expression* result = make(Form::Object, node);
    for (const Node* argument : arguments) {
      if (const Node* name = passed_name(*argument)) {
        result->keys.emplace_back((*name)[1].text);
        result->operands.push_back(resolve(*name));
        continue;
      }
      for (; is_assignment(*argument); argument = &(*argument)[2]) {
        result->keys.emplace_back(assigned_name(*argument));
        result->operands.push_back(name(*argument, assigned_name(*argument)));
      }
    }
    return result;
  }

  Lowering& lowering_;
  Program& program_;
  Scopes<Binding*> scopes_;
};

}  // namespace

Program resolve(Lowering& lowering) {
  lowering.set_range_reader(declared_range);
  Program program;
  program.root = Resolver(lowering, program).resolve(lowering.root());
  return program;
}

}  // namespace treejit::frontend::fig
