#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>

#include "frontend/scopes.hpp"
#include "frontend/subscript/builtins.hpp"
#include "frontend/subscript/expression.hpp"
#include "frontend/subscript/shapes.hpp"
#include "frontend/words.hpp"
#include "ir/library/js/pattern.hpp"
#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend::subscript {
namespace {

/// What is done with an expression's value. A member or a global that is only called need not be a value.
enum class Use : std::uint8_t { Value, Callee, Receiver };

class Analyser {
 public:
  explicit Analyser(const Lowering& lowering) : lowering_(lowering) {}

  Analysis run() && {
    analysis_.root = &expression(lowering_.root());
    if (lowering_.environment().has_schema) check_names();
    return std::move(analysis_);
  }

 private:
  Expression& make(Form form, const Node& node, std::initializer_list<const Expression*> operands = {}) {
    return analysis_.expressions.emplace_back(Expression{.form = form, .node = &node, .operands = operands});
  }

  Expression& constant(const Node& node, ir::Constant value) {
    Expression& result = make(Form::Constant, node);
    result.constant = std::move(value);
    return result;
  }

  Expression& text(const Node& node, const std::string& value) {
    return constant(node, ir::Constant::of_string(value));
  }

  Expression& expression(const Node& node, Use use = Use::Value) {
    ir::check_stack();
    if (node.is(NodeKind::String)) return name(node, use);
    if (!node.is(NodeKind::Array)) lowering_.expected(node, "a name, a literal such as [null, 1], or an operation");
    if (is_literal(node)) {
      if (node.size() > 2) lowering_.expected(node, "one value in a literal");
      return node.size() == 2 ? data(node[1], node) : constant(node, {});
    }
    if (!node[0].is(NodeKind::String)) lowering_.expected(node[0], "an operator, or null for a literal");
    const Shape* shape = find_shape(node[0].text);
    if (shape == nullptr || is_ready_made(shape->form)) {
      if (const HostOffer* offer = lowering_.find_host_function(node[0].text)) return custom(node, *offer);
    }
    if (shape == nullptr) {
      lowering_.fail(node, "SyntaxError",
                     "unknown operator '" + node[0].text + "': the host has registered no function of that name");
    }
    if (const std::size_t count = node.size() - 1; count < shape->fewest || count > shape->most) {
      lowering_.fail(node, "SyntaxError",
                     "expected " + count_text(*shape) + " for '" + node[0].text + "', found " + std::to_string(count));
    }
    return operation(node, *shape, use);
  }

  Expression& operation(const Node& node, const Shape& shape, Use use) {
    switch (shape.form) {
      case Form::Binary:
        return node.size() == 2 ? sign(node, shape.op) : plain(node, shape);
      case Form::Sequence:
        return sequence(node);
      case Form::Array:
        return node.size() == 3 ? member(node, use) : with_items(make(Form::Array, node), list_at(node, 1), true);
      case Form::Object:
        return object(node, [&](const Node& value) -> Expression& { return expression(value); });
      case Form::Member:
        return member(node, use);
      case Form::Call:
        return is_op(node, "()", 1) ? group(node, use) : call(node);
      case Form::Function:
        return function(node);
      case Form::Assign:
        return make(Form::Assign, node, {&pattern(node[1], false), &expression(node[2])});
      case Form::Compound:
      case Form::Update:
        return modification(node, shape);
      case Form::Regex:
        return regex(node);
      case Form::Spread:
        lowering_.fail(node, "SyntaxError", "expected '...' only in an array, an object, arguments or parameters");
      case Form::Entry:
        lowering_.fail(node, "SyntaxError", "expected ':' only in an object");
      default:
        return plain(node, shape);
    }
  }

  Expression& plain(const Node& node, const Shape& shape) {
    Expression& result = make(shape.form, node);
    result.op = shape.op;
    result.operands.reserve(node.size() - 1);
    for (const Node* operand : operands_of(node)) result.operands.push_back(&expression(*operand));
    return result;
  }

  /// A literal's value, which may be any JSON.
  Expression& data(const Node& value, const Node& place) {
    ir::check_stack();
    if (value.is(NodeKind::Undefined)) return constant(place, {});
    if (value.is(NodeKind::Null)) return constant(place, ir::Constant::of_null());
    if (value.is(NodeKind::Bool)) return constant(place, ir::Constant::of_bool(value.boolean));
    if (value.is(NodeKind::Number)) return constant(place, ir::Constant::of_number(value.number));
    if (value.is(NodeKind::String)) return text(place, value.text);
    Expression& result = make(value.is(NodeKind::Array) ? Form::Array : Form::Object, place);
    for (const Node* child : value.children) {
      const Expression* item = &data(*child, *child);
      result.operands.push_back(result.is(Form::Array) ? item
                                                       : &make(Form::Entry, *child, {&text(*child, child->key), item}));
    }
    return result;
  }

  /// A negative number is a constant, as it must be in a list of constants.
  Expression& sign(const Node& node, Operator op) {
    Expression& operand = expression(node[1]);
    if (op == Operator::Subtract && operand.is(Form::Constant) && operand.constant.kind == ir::Kind::Number) {
      return constant(node, ir::Constant::of_number(-operand.constant.number));
    }
    Expression& result = make(Form::Prefix, node, {&operand});
    result.op = op;
    return result;
  }

  Expression& group(const Node& node, Use use) {
    Expression& inner = expression(node[1], use);
    inner.grouped = true;
    return inner;
  }

  Expression& sequence(const Node& node) {
    Expression& result = make(Form::Sequence, node);
    for (const Node* step : operands_of(node)) {
      if (!is_absent(*step) || !is_op(node, ";")) result.operands.push_back(&expression(*step));
    }
    for (std::size_t i = 0; i + 1 < result.operands.size(); ++i) {
      const Expression& step = result[i];
      if (step.is(Form::Assign) && step[0].is(Form::Name) && step[1].is(Form::Array)) {
        step[0].variable->given_list = step[1].is_constant_list();
      }
    }
    return result.operands.empty() ? constant(node, {}) : result;
  }

  Expression& with_items(Expression& list, Nodes items, bool may_have_holes) {
    for (const Node* item : items) {
      if (is_op(*item, "...", 1)) {
        list.operands.push_back(&make(Form::Spread, *item, {&expression((*item)[1])}));
      } else {
        list.operands.push_back(may_have_holes && is_absent(*item) ? &constant(*item, {}) : &expression(*item));
      }
    }
    return list;
  }

  Expression& key(const Node& node) {
    if (node.is(NodeKind::String)) return text(node, node.text);
    if (is_op(node, "[]", 1)) return expression(node[1]);
    if (!is_literal(node) && !is_op(node, "`")) lowering_.expected(node, "a key: a name, a literal or ['[]', key]");
    return expression(node);
  }

  /// An object literal or an object pattern; `value` reads what follows a key or a `...`.
  Expression& object(const Node& node, ir::FunctionRef<Expression&(const Node&)> value) {
    Expression& result = make(Form::Object, node);
    for (const Node* item : list_at(node, 1)) {
      if (is_op(*item, "...", 1)) {
        result.operands.push_back(&make(Form::Spread, *item, {&value((*item)[1])}));
      } else if (is_op(*item, ":") && item->size() >= 3 && item->size() % 2 == 1) {
        for (std::size_t i = 1; i < item->size(); i += 2) {
          result.operands.push_back(&make(Form::Entry, *item, {&key((*item)[i]), &value((*item)[i + 1])}));
        }
      } else {
        const Node& shorthand = is_op(*item, "=", 2) ? (*item)[1] : *item;
        if (!shorthand.is(NodeKind::String)) lowering_.expected(*item, "a name, '...', or ':' with keys and values");
        const Expression& named = value(*item);
        if (named.is(Form::Assign)) lowering_.fail(*item, "SyntaxError", "expected ':' and a value, found '='");
        result.operands.push_back(&make(Form::Entry, *item, {&key(shorthand), &named}));
      }
    }
    return result;
  }

  Expression& member(const Node& node, Use use) {
    const bool dotted = node[0].text.ends_with('.');
    const Node& written = node[2];
    if (dotted && !written.is(NodeKind::String) && !is_literal(written))
      lowering_.expected(written, "a property's name");
    const Expression& receiver = expression(node[1], dotted ? Use::Receiver : Use::Value);
    const Expression& property = dotted ? key(written) : expression(written);
    if (property.is_text() && use != Use::Callee) analysis_.names_read.insert(property.constant.text);
    Expression& result = make(Form::Member, node, {&receiver, &property});
    result.optional = node[0].text.starts_with('?');
    return result;
  }

  Expression& call(const Node& node) {
    Expression& result = make(Form::Call, node, {&expression(node[1], Use::Callee)});
    result.optional = is_op(node, "?.()");
    const Expression& callee = result[0];
    if ((callee.is_member("includes") || callee.is_member("indexOf")) && callee[0].is(Form::Name)) {
      ++callee[0].variable->searches;
    }
    return with_items(result, list_at(node, 2), false);
  }

  Expression& custom(const Node& node, const HostOffer& offer) {
    Expression& result = make(Form::Custom, node);
    result.host = &offer;
    const bool postfix = node.size() == 3 && is_absent(node[2]);
    for (const Node* operand : operands_of(node).first(postfix ? 1 : node.size() - 1)) {
      result.operands.push_back(&expression(*operand));
    }
    return result;
  }

  Expression& regex(const Node& node) {
    const auto part = [&](std::size_t position) -> Expression& {
      if (position >= node.size() || is_absent(node[position])) return text(node, "");
      const Node& given = node[position];
      return is_op(node, "//") && given.is(NodeKind::String) ? text(given, given.text) : expression(given);
    };
    Expression& result = make(Form::Regex, node, {&part(1), &part(2)});
    if (result[0].is_text() && result[1].is_text()) {
      try {
        ir::js::check_pattern(result[0].constant.text, result[1].constant.text);
      } catch (const ir::Failure& failure) {
        lowering_.fail(node, failure.diagnostic().type, failure.diagnostic().message);
      }
    }
    return result;
  }

  Variable& add_variable(const Node& node, Origin origin, std::uint32_t depth) {
    const auto index = static_cast<std::uint32_t>(analysis_.variables.size());
    return analysis_.variables.emplace_back(Variable{node.text, origin, index, depth, &node});
  }

  [[nodiscard]] Origin origin_of(std::string_view name) const {
    if (lowering_.has_input(name)) return Origin::Input;
    if (lowering_.find_host_function(name) != nullptr) return Origin::Host;
    return is_among(kGlobalNames, name) ? Origin::BuiltIn : Origin::Nothing;
  }

  Variable& resolve(const Node& node) {
    if (Variable** parameter = depth_ > 0 ? parameters_.find(node.text) : nullptr) {
      (*parameter)->used_early |= !(*parameter)->bound;
      return **parameter;
    }
    Variable*& global = globals_[node.text];
    if (global == nullptr) global = &add_variable(node, origin_of(node.text), 0);
    return *global;
  }

  Expression& name(const Node& node, Use use) {
    Expression& result = make(Form::Name, node);
    result.variable = &resolve(node);
    ++result.variable->uses;
    if (use == Use::Value) ++result.variable->bare_uses;
    return result;
  }

  /// A name or a member that is assigned to.
  Expression& reference(const Node& node, bool declares) {
    Expression& target = expression(node);
    if (target.is(Form::Name)) {
      Variable& variable = *target.variable;
      ++variable.assignments;
      variable.declared |= declares;
      variable.assigned_inside |= variable.depth != depth_;
      return target;
    }
    if (!target.is(Form::Member)) lowering_.expected(node, "a name or a property to assign to");
    for (const Expression* link = &target; link->is(Form::Member) || link->is(Form::Call); link = &(*link)[0]) {
      if (link->grouped && link != &target) break;
      if (link->optional) lowering_.fail(node, "SyntaxError", "expected no '?.' in what is assigned to");
    }
    if (target[0].is(Form::Name)) ++target[0].variable->bare_uses;
    analysis_.assigns_members = true;
    return target;
  }

  Expression& modification(const Node& node, const Shape& shape) {
    const bool declares = shape.op == Operator::Coalesce || shape.op == Operator::Or;
    Expression& result = make(shape.form, node, {&reference(node[1], declares)});
    result.op = shape.op;
    if (shape.form == Form::Compound) {
      result.operands.push_back(&expression(node[2]));
    } else if (node.size() == 3) {
      if (!is_absent(node[2])) lowering_.expected(node[2], "null, which marks a postfix operator");
      result.postfix = true;
    }
    return result;
  }

  /// What an assignment or a parameter takes apart.
  Expression& pattern(const Node& node, bool is_parameter) {
    ir::check_stack();
    if (is_op(node, "[]", 0) || is_op(node, "[]", 1)) {
      return with_targets(make(Form::Array, node), list_at(node, 1), is_parameter);
    }
    if (is_op(node, "{}", 0) || is_op(node, "{}", 1)) {
      Expression& result = object(node, [&](const Node& value) -> Expression& { return target(value, is_parameter); });
      for (const Expression* item : result.operands) {
        if ((*item)[0].is_text()) analysis_.names_read.insert((*item)[0].constant.text);
      }
      return rest_last(result);
    }
    if (!is_parameter) return reference(node, true);
    if (!node.is(NodeKind::String)) lowering_.expected(node, "a parameter's name or pattern");
    Expression& result = make(Form::Name, node);
    result.variable = *parameters_.find(node.text);
    result.variable->bound = true;
    return result;
  }

  /// A pattern, perhaps with a default.
  Expression& target(const Node& node, bool is_parameter) {
    if (!is_op(node, "=", 2)) return pattern(node, is_parameter);
    const Expression& fallback = expression(node[2]);
    return make(Form::Default, node, {&pattern(node[1], is_parameter), &fallback});
  }

  Expression& with_targets(Expression& list, Nodes items, bool is_parameter) {
    for (const Node* item : items) {
      if (is_op(*item, "...", 1)) {
        list.operands.push_back(&make(Form::Spread, *item, {&pattern((*item)[1], is_parameter)}));
      } else if (list.is(Form::Array) && (is_absent(*item) || (is_literal(*item) && item->size() < 2))) {
        list.operands.push_back(&constant(*item, {}));
      } else {
        list.operands.push_back(&target(*item, is_parameter));
      }
    }
    return rest_last(list);
  }

  Expression& rest_last(Expression& list) const {
    for (const Expression* item : list.operands) {
      if (item->is(Form::Spread) && (item != list.operands.back() || (*item)[0].is(Form::Default))) {
        lowering_.fail(*item->node, "SyntaxError", "expected '...' only on the last item, and without a default");
      }
    }
    return list;
  }

  /// Brings a pattern's names into scope, all before any default is read. `pattern` reports a wrong shape.
  void declare(const Node& node) {
    ir::check_stack();
    if (node.is(NodeKind::String)) {
      if (!parameters_.bind(node.text, &add_variable(node, Origin::Parameter, depth_))) {
        lowering_.fail(node, "SyntaxError", "expected each parameter once, found '" + node.text + "' again");
      }
    } else if (is_op(node, "[]", 1) || is_op(node, "{}", 1)) {
      for (const Node* item : list_at(node, 1)) declare(*item);
    } else if (is_op(node, "=", 2) || is_op(node, "...", 1)) {
      declare(node[1]);
    } else if (is_op(node, ":")) {
      for (std::size_t i = 2; i < node.size(); i += 2) declare(node[i]);
    }
  }

  Expression& function(const Node& node) {
    const bool bracketed = is_op(node[1], "()", 0) || is_op(node[1], "()", 1);
    const Nodes parameters = list_at(bracketed ? node[1] : node, 1);
    const Scopes<Variable*>::Guard scope(parameters_);
    ++depth_;
    for (const Node* parameter : parameters) declare(*parameter);
    Expression& result = with_targets(make(Form::Function, node), parameters, true);
    const Node& body = node[2];
    const bool is_empty_block = is_op(body, "{}") && body.size() <= 2 && list_at(body, 1).empty();
    result.operands.push_back(is_empty_block ? &constant(body, {}) : &expression(body));
    --depth_;
    return result;
  }

  void check_names() const {
    const auto is_unknown = [](const Variable& each) { return each.origin == Origin::Nothing && !each.declared; };
    const auto unknown = std::find_if(analysis_.variables.begin(), analysis_.variables.end(), is_unknown);
    if (unknown == analysis_.variables.end()) return;
    std::vector<std::string_view> known(kGlobalNames.begin(), kGlobalNames.end());
    for (const Variable& variable : analysis_.variables) {
      if (!is_unknown(variable)) known.push_back(variable.name);
    }
    lowering_.fail(*unknown->first_use, "NameError", lowering_.unknown_name_message(unknown->name, known));
  }

  const Lowering& lowering_;
  Analysis analysis_;
  Scopes<Variable*> parameters_;
  std::unordered_map<std::string_view, Variable*> globals_;
  std::uint32_t depth_ = 0;
};

}  // namespace

bool Expression::is_constant_list() const {
  if (is(Form::Name)) {
    return variable->origin == Origin::Nothing && variable->given_list && variable->uses == variable->searches + 1;
  }
  const auto is_plain = [](auto* item) { return item->is(Form::Constant) && !std::isnan(item->constant.number); };
  return is(Form::Array) && std::all_of(operands.begin(), operands.end(), is_plain);
}

Analysis analyse(const Lowering& lowering) { return Analyser(lowering).run(); }

}  // namespace treejit::frontend::subscript
