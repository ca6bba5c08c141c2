#include <algorithm>
#include <stdexcept>

#include "frontend/subscript/emitter.hpp"

namespace treejit::frontend {
namespace subscript {
namespace {

using ir::Op;
using ir::Ref;

/// The operands of `(a && b) && c`, as if it were flat.
std::vector<const Expression*> flattened(const Expression& logical) {
  std::vector<const Expression*> operands;
  const Expression* first = &logical;
  for (; first->is(Form::Logical) && first->op == logical.op; first = &(*first)[0]) {
    operands.insert(operands.end(), first->operands.rbegin(), first->operands.rend() - 1);
  }
  operands.push_back(first);
  std::reverse(operands.begin(), operands.end());
  return operands;
}

/// The kinds of which `typeof` gives that name.
ir::Kinds kinds_named(std::string_view name) {
  if (name == "undefined") return ir::kUndefined;
  if (name == "boolean") return ir::kBool;
  if (name == "number") return ir::kNumber;
  if (name == "string") return ir::kString;
  if (name == "function") return ir::kFunction;
  return name == "object" ? (ir::kAny & ~ir::kScalar & ~ir::kFunction) | ir::kNull : ir::kNever;
}

}  // namespace

Ref Emitter::value(const Expression& expression) {
  if (expression.is(Form::Member) || expression.is(Form::Call)) return chain(expression, false);
  return lowering_.expression(*expression.node, [&] { return evaluate(expression); });
}

Ref Emitter::evaluate(const Expression& expression) {
  switch (expression.form) {
    case Form::Constant:
      return builder_.constant(expression.constant);
    case Form::Name:
      return read(*expression.variable);
    case Form::Prefix:
      return apply_prefix(builder_, expression.op,
                          expression.op == Operator::Not ? test(expression[0]) : value(expression[0]));
    case Form::Binary:
      return binary(expression);
    case Form::Logical:
      return logical(expression.op, lowering_.environment().observe ? expression.operands : flattened(expression),
                     false);
    case Form::Conditional:
      return builder_.if_else(
          test(expression[0]), [&] { return value(expression[1]); }, [&] { return value(expression[2]); });
    case Form::Sequence:
      return values(expression.operands).back();
    case Form::Template:
      return text(expression);
    case Form::Array:
      return array(expression.operands);
    case Form::Object:
      return object(expression);
    case Form::Function:
      return function(expression);
    case Form::Assign:
      return assignment(expression);
    case Form::Compound:
      return compound(expression);
    case Form::Update:
      return update(expression);
    case Form::Delete:
      return removal(expression[0]);
    case Form::Regex:
      return builder_.call_library("js.make_regex", {regex_part(expression[0]), regex_part(expression[1])});
    case Form::Like:
      return builder_.call_library("js.like", values(expression.operands));
    case Form::Between: {
      const std::vector<Ref> given = values(expression.operands);
      return apply_logical(builder_, Operator::And, apply_binary(builder_, Operator::AtLeast, given[0], given[1]),
                           [&] { return apply_binary(builder_, Operator::AtMost, given[0], given[2]); });
    }
    case Form::Custom:
      return lowering_.call_host(*expression.host, values(expression.operands));
    default:
      throw std::logic_error("this form has no value of its own");
  }
}

/// Where only the truth of `a && b` matters, no value of mixed kinds is made.
Ref Emitter::test(const Expression& expression) {
  if (!expression.is(Form::Logical) || expression.op == Operator::Coalesce || lowering_.environment().observe) {
    return truthy(builder_, value(expression));
  }
  return lowering_.expression(*expression.node, [&] { return logical(expression.op, flattened(expression), true); });
}

std::vector<Ref> Emitter::values(Expressions expressions) {
  std::vector<Ref> results;
  results.reserve(expressions.size());
  for (const Expression* expression : expressions) results.push_back(value(*expression));
  return results;
}

Ref Emitter::binary(const Expression& expression) {
  if (expression.operands.size() == 2 && !lowering_.environment().observe) {
    if (const std::optional<Ref> result = kind_test(expression)) return *result;
    if (const std::optional<Ref> result = membership(expression)) return *result;
  }
  if (expression.op == Operator::Power) {
    const std::vector<Ref> given = values(expression.operands);
    Ref result = given.back();
    for (std::size_t i = given.size() - 1; i-- > 0;) result = apply_binary(builder_, Operator::Power, given[i], result);
    return result;
  }
  Ref result = value(expression[0]);
  for (const Expression* next : std::span(expression.operands).subspan(1)) {
    const Ref right = value(*next);
    result = expression.op == Operator::In ? members_.has(right, result)
                                           : apply_binary(builder_, expression.op, result, right);
  }
  return result;
}

/// Each operand lies within the test of the one before, and so knows what that ruled out: `s && s.length && s[0]`.
Ref Emitter::logical(Operator op, Expressions operands, bool as_test) {
  const Ref first = as_test ? test(*operands.front()) : value(*operands.front());
  if (operands.size() == 1) return first;
  return apply_logical(builder_, op, first, [&] { return logical(op, operands.subspan(1), as_test); });
}

/// `typeof x === "number"` as a test of the kind, which the code that it guards can rely on.
std::optional<Ref> Emitter::kind_test(const Expression& comparison) {
  const bool negated = comparison.op == Operator::NotEqual || comparison.op == Operator::NotIdentical;
  const bool tests_equality = negated || comparison.op == Operator::Equal || comparison.op == Operator::Identical;
  if (!tests_equality) return std::nullopt;
  const Expression& asked = comparison[0];
  if (!asked.is(Form::Prefix) || asked.op != Operator::TypeOf || !comparison[1].is_text()) return std::nullopt;
  const ir::Kinds kinds = kinds_named(comparison[1].constant.text);
  if (kinds == ir::kNever) return std::nullopt;
  return builder_.is(value(asked[0]), negated ? ir::kAny & ~kinds : kinds);
}

Ref Emitter::text(const Expression& expression) {
  std::optional<Ref> result;
  for (const Expression* part : expression.operands) {
    if (part->is_text() && part->constant.text.empty()) continue;
    const Ref piece = to_string(builder_, value(*part));
    result = result ? builder_.emit(Op::Concat, {*result, piece}) : piece;
  }
  return result ? *result : builder_.string("");
}

Ref Emitter::array(Expressions items) {
  const auto spread = std::find_if(items.begin(), items.end(), [](auto* item) { return item->is(Form::Spread); });
  const Ref result = builder_.emit(Op::Array, values({items.begin(), spread}));
  for (const Expression* item : Expressions(spread, items.end())) {
    if (!item->is(Form::Spread)) {
      builder_.emit(Op::ArrayPush, {result, value(*item)});
      continue;
    }
    lowering_.at(*item->node, [&] {
      builder_.call_library("js.append_all", {result, builder_.call_library("js.iterate", {value((*item)[0])})});
    });
  }
  return result;
}

Ref Emitter::object(const Expression& expression) {
  auto item = expression.operands.begin();
  std::vector<Ref> entries;
  for (; item != expression.operands.end() && (*item)->is(Form::Entry); ++item) {
    entries.push_back(to_string(builder_, key((**item)[0]).value));
    entries.push_back(value((**item)[1]));
  }
  const Ref result = builder_.emit(Op::Object, entries);
  for (; item != expression.operands.end(); ++item) {
    const Expression& entry = **item;
    if (entry.is(Form::Spread)) {
      builder_.call_library("js.copy_properties", {result, value(entry[0])});
    } else {
      builder_.emit(Op::ObjectSet, {result, to_string(builder_, key(entry[0]).value), value(entry[1])});
    }
  }
  return result;
}

Ref Emitter::regex_part(const Expression& part) {
  const Ref given = value(part);
  return if_kind(
      builder_, given, ir::kUndefined, [&] { return builder_.string(""); }, [&] { return to_string(builder_, given); });
}

}  // namespace subscript

ir::Ref lower_subscript(Lowering& lowering) {
  const subscript::Analysis analysis = subscript::analyse(lowering);
  const ir::Ref result = subscript::Emitter(lowering, analysis).value(*analysis.root);
  ir::Builder& builder = lowering.builder();
  return builder.type_of(result).within(ir::kScalar) ? result : builder.call_library("js.result", {result});
}

}  // namespace treejit::frontend
