#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "frontend/fig/expression.hpp"
#include "frontend/fig/operators.hpp"
#include "frontend/lowering.hpp"

namespace treejit::frontend {
namespace fig {
namespace {

using ir::Op;
using ir::Ref;

class Lowerer {
 public:
  Lowerer(Lowering& lowering, const Program& program)
      : lowering_(lowering), builder_(lowering.builder()), operators_(lowering), slots_(program.bindings.size()) {}

  Ref program(const Expression& root) {
    Ref result = lower(root);
    lowering_.at(*root.node, [&] { result = operators_.finish(result); });
    return result;
  }

 private:
  /// Where a binding is.
  struct Slot {
    std::optional<Ref> held;  ///< Its value or its thunk; absent while its cycle is being built.
    Ref forward;              ///< A cell that will hold the same, for the other members of a cycle.
    Ref outcome;              ///< A cell with the thunk's result, undefined until then.
  };

  Ref lower(const Expression& expression) {
    return lowering_.expression(*expression.node, [&] { return emit(expression); });
  }

  Ref emit(const Expression& expression) {
    switch (expression.form) {
      case Form::Literal:
        return literal((*expression.node)[1]);
      case Form::Local:
        return read(*expression.binding);
      case Form::Input:
        return operators_.admit(lowering_.input(expression.text).value());
      case Form::Builtin:
        return operators_.builtin(expression.text);
      case Form::Host:
        return operators_.host_value(*expression.host);
      case Form::Fault:
        return operators_.error(expression.error_type, expression.text);
      case Form::And:
      case Form::Or:
        return logic(expression);
      case Form::If:
        return builder_.if_else(
            operators_.is_exactly(lower(*expression.operands[0]), true), [&] { return lower(*expression.operands[1]); },
            [&] { return lower(*expression.operands[2]); });
      case Form::Let:
        for (const std::vector<Binding*>& component : expression.group->components) bind(component);
        return lower(*expression.operands[0]);
      case Form::Closure:
        return builder_.closure({}, 1, [&](ir::Refs parameters) {
          slots_[expression.binding->id].held = parameters[0];
          return lower(*expression.operands[0]);
        });
      default:
        std::vector<Ref> values;
        values.reserve(expression.operands.size());
        for (const Expression* operand : expression.operands) values.push_back(lower(*operand));
        return combine(expression, values);
    }
  }

  /// The forms that evaluate all their operands, from the left.
  Ref combine(const Expression& expression, ir::Refs values) {
    const Form form = expression.form;
    switch (form) {
      case Form::Plus:
        return operators_.plus(values[0]);
      case Form::Negate:
        return operators_.arithmetic(Op::Sub, builder_.number(0), values[0]);
      case Form::Not:
        return operators_.negation(values[0]);
      case Form::Add:
        return operators_.arithmetic(Op::Add, values[0], values[1]);
      case Form::Subtract:
        return operators_.arithmetic(Op::Sub, values[0], values[1]);
      case Form::Multiply:
        return operators_.arithmetic(Op::Mul, values[0], values[1]);
      case Form::Divide:
        return operators_.arithmetic(Op::Div, values[0], values[1]);
      case Form::Less:
      case Form::LessOrEqual:
        return operators_.order(values[0], values[1], false, form == Form::LessOrEqual);
      case Form::Greater:
      case Form::GreaterOrEqual:
        return operators_.order(values[0], values[1], true, form == Form::GreaterOrEqual);
      case Form::Equal:
        return operators_.equal(values[0], values[1]);
      case Form::NotEqual:
        return builder_.emit(Op::Not, {operators_.equal(values[0], values[1])});
      case Form::Field:
        return operators_.field(values[0], values[1]);
      case Form::MakeError:
        return operators_.make_error(values[0]);
      case Form::Object:
        return object(expression.keys, values);
      case Form::Call:
        return operators_.call(values[0], values[1]);
      case Form::CallHost:
        return operators_.call_host(*expression.host, values);
      default:
        throw std::logic_error("a Fig form has no lowering");
    }
  }

  Ref literal(const Node& node) {
    if (node.is(NodeKind::Bool)) return builder_.boolean(node.boolean);
    return node.is(NodeKind::Number) ? builder_.number(node.number) : builder_.string(node.text);
  }

  Ref object(const std::vector<std::string_view>& keys, ir::Refs values) {
    std::vector<Ref> members;
    for (std::size_t i = 0; i < keys.size(); ++i) members.insert(members.end(), {builder_.string(keys[i]), values[i]});
    return builder_.emit(Op::Object, members);
  }

  Ref logic(const Expression& expression) {
    const Ref left = lower(*expression.operands[0]);
    const auto keep_left = [&] { return left; };
    const auto take_right = [&] { return lower(*expression.operands[1]); };
    Ref is_false = operators_.is_exactly(left, false);
    if (expression.form == Form::Or) return builder_.if_else(is_false, take_right, keep_left);
    if (builder_.type_of(left).may_be(ir::kError)) {
      is_false = builder_.emit(Op::Or, {is_false, builder_.is(left, ir::kError)});
    }
    return builder_.if_else(is_false, keep_left, take_right);
  }

  void bind(const std::vector<Binding*>& component) {
    for (const Binding* binding : component) {
      Slot& slot = slots_[binding->id];
      if (binding->cyclic) slot.forward = builder_.emit(Op::Cell, {builder_.undefined()});
      if (binding->timing == Timing::OnDemand) slot.outcome = builder_.emit(Op::Cell, {builder_.undefined()});
    }
    for (const Binding* binding : component) {
      Slot& slot = slots_[binding->id];
      slot.held = binding->timing == Timing::AtOnce ? lower(*binding->value) : thunk(*binding);
      if (binding->cyclic) builder_.emit(Op::Seal, {slot.forward, *slot.held});
    }
  }

  Ref thunk(const Binding& binding) {
    const Ref outcome = slots_[binding.id].outcome;
    return builder_.closure({}, 0, [&](ir::Refs) {
      if (binding.cyclic) {
        lowering_.at(*binding.node, [&] {
          const std::string message = "'" + std::string(binding.name) + "' needs its own value";
          builder_.emit(Op::Store, {outcome, operators_.error("EvalError", message)});
        });
      }
      const Ref value = lower(*binding.value);
      builder_.emit(Op::Store, {outcome, value});
      return value;
    });
  }

  Ref held_by(const Slot& slot) {
    if (slot.held) return *slot.held;
    // A cycle holds only closures and thunks, and none of them runs before all are sealed.
    const Ref function = builder_.emit(Op::Load, {slot.forward});
    builder_.set_type(function, ir::kFunction);
    return function;
  }

  Ref read(const Binding& binding) {
    const Slot& slot = slots_[binding.id];
    if (binding.timing == Timing::AtOnce) return held_by(slot);
    const Ref outcome = builder_.emit(Op::Load, {slot.outcome});
    return builder_.if_else(
        builder_.is(outcome, ir::kUndefined), [&] { return builder_.call(held_by(slot), {}); },
        [&] { return outcome; });
  }

  Lowering& lowering_;
  ir::Builder& builder_;
  Operators operators_;
  std::vector<Slot> slots_;
};

}  // namespace
}  // namespace fig

ir::Ref lower_fig(Lowering& lowering) {
  fig::Program program = fig::resolve(lowering);
  fig::schedule(program, !lowering.environment().observe);
  return fig::Lowerer(lowering, program).program(*program.root);
}

}  // namespace treejit::frontend
