#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "frontend/lowering.hpp"
#include "frontend/scalariq/formula.hpp"
#include "frontend/scalariq/functions.hpp"
#include "frontend/scalariq/scalars.hpp"
#include "frontend/scopes.hpp"
#include "frontend/unknown_names.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend {
namespace scalariq {
namespace {

using ir::Op;
using ir::Ref;

const Function* find_function(std::string_view name) {
  const auto all = functions();
  const auto found = std::find_if(all.begin(), all.end(), [&](const Function& each) { return each.name == name; });
  return found == all.end() ? nullptr : &*found;
}

class Lowerer {
 public:
  explicit Lowerer(Lowering& lowering)
      : lowering_(lowering), builder_(lowering.builder()), scalars_(builder_), unknown_(lowering, "NameError") {}

  Ref program(const Node& root) {
    if (!root.is(NodeKind::Object)) lowering_.expected(root, R"(a node such as {"op": "expression", "av": [1]})");
    const Scopes<Ref>::Guard guard(admitted_);
    return lower(root);
  }

 private:
  /// Each method takes the node's `av`.
  struct Operation {
    std::string_view name;
    OperandCount count;
    Ref (Lowerer::*lower)(const Node& operands);
    std::optional<Op> arithmetic;  ///< In place of a method.
  };

  static std::span<const Operation> operations() {
    static constexpr std::array kOperations = {
        Operation{"call", OperandCount::at_least(1), &Lowerer::call},
        Operation{"lookup", {1}, &Lowerer::lookup},
        Operation{"add", OperandCount::at_least(1), nullptr, Op::Add},
        Operation{"sub", OperandCount::at_least(2), nullptr, Op::Sub},
        Operation{"mul", OperandCount::at_least(1), nullptr, Op::Mul},
        Operation{"div", {2}, nullptr, Op::Div},
        Operation{"mod", {2}, nullptr, Op::Mod},
        Operation{"not", {1}, &Lowerer::negation},
        Operation{"or", OperandCount::at_least(1), &Lowerer::logic<Op::Or>},
        Operation{"and", OperandCount::at_least(1), &Lowerer::logic<Op::And>},
        Operation{"eq", {2}, &Lowerer::equality<true>},
        Operation{"ne", {2}, &Lowerer::equality<false>},
        Operation{"lt", {2}, &Lowerer::order<Op::Lt, false>},
        Operation{"le", {2}, &Lowerer::order<Op::Le, false>},
        Operation{"gt", {2}, &Lowerer::order<Op::Lt, true>},
        Operation{"ge", {2}, &Lowerer::order<Op::Le, true>},
        Operation{"condition", OperandCount::at_least(1), &Lowerer::condition},
        Operation{"scope", OperandCount::at_least(1), &Lowerer::scope},
        Operation{"coalesce", OperandCount::at_least(0), &Lowerer::coalesce},
        Operation{"isnull", {1}, &Lowerer::is_null},
        Operation{"typeof", {1}, &Lowerer::type_of},
        Operation{"expression", {1}, &Lowerer::only_operand},
    };
    return kOperations;
  }

  const Operation& named_operation(const Node& name) const {
    std::vector<std::string_view> names;
    if (name.is(NodeKind::String)) {
      for (const Operation& each : operations()) {
        if (each.name == name.text) return each;
      }
      for (const Operation& each : operations()) names.push_back(each.name);
    }
    const std::optional<std::string_view> nearest = nearest_name(name.text, names);
    if (!nearest) lowering_.expected(name, R"(the name of an operation, such as "add" or "call")");
    lowering_.fail(name, "SyntaxError",
                   "unknown operation '" + name.text + "'; did you mean '" + std::string(*nearest) + "'?");
  }

  Ref lower(const Node& node) {
    return lowering_.expression(node, [&] { return node.is(NodeKind::Object) ? operation(node) : literal(node); });
  }

  Ref literal(const Node& node) {
    if (node.is(NodeKind::Null)) return builder_.null();
    if (node.is(NodeKind::Bool)) return builder_.boolean(node.boolean);
    if (node.is(NodeKind::String)) return builder_.string(node.text);
    if (node.is(NodeKind::Number) && std::isfinite(node.number)) return builder_.number(node.number);
    lowering_.expected(node, "a node, a finite number, a string, a boolean or null");
  }

  const Operation& checked_operation(const Node& node) const {
    const Node* name = node.find("op");
    const Node* operands = node.find("av");
    if (name == nullptr || operands == nullptr) lowering_.expected(node, R"(a node with both "op" and "av")");
    const Operation& found = named_operation(*name);
    if (!operands->is(NodeKind::Array)) lowering_.expected(*operands, "an array of operands");
    if (!found.count.allows(operands->size())) {
      lowering_.fail(node, "SyntaxError", found.count.mismatch(found.name, operands->size()));
    }
    return found;
  }

  Ref operation(const Node& node) {
    const Operation& found = checked_operation(node);
    const Node& operands = *node.find("av");
    return found.arithmetic ? arithmetic(*found.arithmetic, operands) : (this->*found.lower)(operands);
  }

  std::string_view name_in(const Node& node) const {
    if (!node.is(NodeKind::String)) lowering_.expected(node, "a name, as a string");
    return node.text;
  }

  /// Whether evaluating the node could be noticed: it may call an impure host function, or reach an unknown name.
  bool is_noticeable(const Node& node) {
    if (!node.is(NodeKind::Object)) return false;
    if (const auto known = noticeable_.find(&node); known != noticeable_.end()) return known->second;
    ir::check_stack();
    const Node* name = node.find("op");
    const Node* operands = node.find("av");
    if (name == nullptr || operands == nullptr || operands->size() == 0) return false;
    bool noticeable = names_something_noticeable(name->text, *operands);
    for (const Node* operand : operands->children) noticeable = noticeable || is_noticeable(*operand);
    return noticeable_[&node] = noticeable;
  }

  bool names_something_noticeable(std::string_view operation, const Node& operands) {
    const std::string& name = operands[0].text;
    const bool may_be_unknown = !lowering_.environment().has_schema;
    if (operation == "lookup") return may_be_unknown && !lowering_.has_input(name) && scopes_.find(name) == nullptr;
    if (operation != "call" || reads_input(operation, operands)) return false;
    const HostOffer* offer = lowering_.find_host_function(name);
    return offer != nullptr ? !offer->function.pure : may_be_unknown && find_function(name) == nullptr;
  }

  /// An operand that is not needed unless `earlier` is of the kinds. Where skipping it could not be noticed, straight
  /// code is cheaper than a branch.
  Ref later_operand(const Node& node, Ref earlier, ir::Kinds kinds) {
    if (!is_noticeable(node)) return lower(node);
    return if_else(builder_.is(earlier, kinds), [&] { return lower(node); }, [&] { return builder_.null(); });
  }

  Ref only_operand(const Node& operands) { return lower(operands[0]); }
  Ref is_null(const Node& operands) { return builder_.is(lower(operands[0]), ir::kNull); }
  Ref type_of(const Node& operands) { return scalars_.kind_name(lower(operands[0])); }

  Ref arithmetic(Op op, const Node& operands) {
    if (!lowering_.environment().observe && !is_noticeable(*operands.parent)) {
      Formula formula;
      gather(formula, op, operands);
      return formula.emit(lowering_, scalars_);
    }
    Ref result = lower(operands[0]);
    if (operands.size() == 1) return scalars_.given(ir::kNumber, result, [&] { return result; });
    for (std::size_t i = 1; i < operands.size(); ++i) {
      result = scalars_.arithmetic(op, result, later_operand(operands[i], result, ir::kNumber));
    }
    return result;
  }

  void gather(Formula& formula, Op op, const Node& operands) {
    ir::check_stack();
    gather_operand(formula, operands[0]);
    for (std::size_t i = 1; i < operands.size(); ++i) {
      if (op == Op::Div || op == Op::Mod) {
        formula.push(lower(operands[i]));  // Checked on its own, since an infinite divisor gives a finite result.
      } else {
        gather_operand(formula, operands[i]);
      }
      formula.apply(op, *operands.parent);
    }
  }

  void gather_operand(Formula& formula, const Node& node) {
    if (!node.is(NodeKind::Object)) return formula.push(lower(node));
    const Operation& found = checked_operation(node);
    const Node& operands = *node.find("av");
    if (found.arithmetic) return gather(formula, *found.arithmetic, operands);
    formula.push(reads_input(found.name, operands) ? lowering_.input(operands[0].text).value() : lower(node));
  }

  bool reads_input(std::string_view operation, const Node& operands) {
    if (operands.size() != 1 || !operands[0].is(NodeKind::String) || !lowering_.has_input(operands[0].text))
      return false;
    return operation == "call" || (operation == "lookup" && scopes_.find(operands[0].text) == nullptr);
  }

  /// Checks an input once for all the uses that follow in the same branch.
  Ref input(std::string_view name) {
    if (const Ref* known = admitted_.find(name)) return *known;
    const Ref value = scalars_.admit(lowering_.input(name).value());
    admitted_.bind(name, value);
    return value;
  }

  Ref if_else(Ref condition, ir::Builder::Branch then, ir::Builder::Branch otherwise) {
    const auto in_branch = [&](ir::Builder::Branch body) {
      const Scopes<Ref>::Guard guard(admitted_);
      return body();
    };
    return builder_.if_else(condition, [&] { return in_branch(then); }, [&] { return in_branch(otherwise); });
  }

  Ref negation(const Node& operands) {
    const Ref value = lower(operands[0]);
    return scalars_.given(kPresent, value, [&] { return builder_.emit(Op::Not, {scalars_.truth(value)}); });
  }

  template <Op kOp>
  Ref logic(const Node& operands) {
    Ref result = lower(operands[0]);
    if (operands.size() == 1) return scalars_.given(kPresent, result, [&] { return scalars_.truth(result); });
    for (std::size_t i = 1; i < operands.size(); ++i) {
      const Ref next = later_operand(operands[i], result, kPresent);
      result = scalars_.given(kPresent, result, next,
                              [&] { return builder_.emit(kOp, {scalars_.truth(result), scalars_.truth(next)}); });
    }
    return result;
  }

  template <bool kEqual>
  Ref equality(const Node& operands) {
    const Ref left = lower(operands[0]);
    const Ref right = later_operand(operands[1], left, kPresent);
    return scalars_.given(kPresent, left, right, [&] {
      const Ref same = builder_.emit(Op::Same, {left, right});
      return kEqual ? same : builder_.emit(Op::Not, {same});
    });
  }

  template <Op kOp, bool kSwapped>
  Ref order(const Node& operands) {
    const Ref left = lower(operands[0]);
    const Ref right = later_operand(operands[1], left, ir::kNumber);
    return scalars_.given(ir::kNumber, left, right,
                          [&] { return builder_.emit(kOp, {kSwapped ? right : left, kSwapped ? left : right}); });
  }

  Ref condition(const Node& operands) {
    if (operands.size() % 2 == 0) lowering_.expected(operands, "pairs of a test and a value, and then a default");
    return cases_from(operands, 0);
  }

  Ref cases_from(const Node& operands, std::size_t first) {
    const Ref value = lower(operands[first]);
    if (first + 1 == operands.size()) return value;
    return if_else(
        scalars_.truth(value), [&] { return lower(operands[first + 1]); },
        [&] { return cases_from(operands, first + 2); });
  }

  Ref coalesce(const Node& operands) {
    if (operands.size() == 0) return builder_.null();
    Ref result = lower(operands[0]);
    for (std::size_t i = 1; i < operands.size(); ++i) {
      result = if_else(builder_.is(result, ir::kNull), [&] { return lower(operands[i]); }, [&] { return result; });
    }
    return result;
  }

  Ref scope(const Node& operands) {
    if (operands.size() % 2 == 0) lowering_.expected(operands, "pairs of a name and a value, and then a body");
    const std::size_t body = operands.size() - 1;
    std::vector<Ref> values;
    for (std::size_t i = 0; i < body; i += 2) values.push_back(lower(operands[i + 1]));
    const Scopes<Ref>::Guard guard(scopes_);
    for (std::size_t i = 0; i < body; i += 2) {
      if (!scopes_.bind(name_in(operands[i]), values[i / 2])) {
        lowering_.fail(operands[i], "SyntaxError", "'" + operands[i].text + "' is bound twice in one scope");
      }
    }
    return lower(operands[body]);
  }

  Ref lookup(const Node& operands) {
    const std::string_view name = name_in(operands[0]);
    if (const Ref* bound = scopes_.find(name)) return *bound;
    if (lowering_.has_input(name)) return input(name);
    return unknown_.raise(*operands.parent, name, [&] { return scopes_.visible_names(); });
  }

  Ref call(const Node& operands) {
    const Node& node = *operands.parent;
    const std::string_view name = name_in(operands[0]);
    if (reads_input("call", operands)) return input(name);
    std::vector<Ref> arguments;
    for (std::size_t i = 1; i < operands.size(); ++i) arguments.push_back(lower(operands[i]));
    const auto require = [&](OperandCount count) {
      if (!count.allows(arguments.size())) lowering_.fail(node, "ArityError", count.mismatch(name, arguments.size()));
    };
    if (const HostOffer* offer = lowering_.find_host_function(name)) {
      require(OperandCount::of(offer->function.parameters.size(), offer->function.variadic));
      return call_host(*offer, arguments, 0);
    }
    if (const Function* function = find_function(name)) {
      require(function->count);
      return function->emit(scalars_, arguments);
    }
    if (lowering_.has_input(name)) require({0});
    return unknown_.raise(node, name, [] {
      std::vector<std::string_view> names;
      for (const Function& function : functions()) names.push_back(function.name);
      return names;
    });
  }

  /// Null where an argument, from `unchecked` on, is of a kind that the function does not take.
  Ref call_host(const HostOffer& offer, ir::Refs arguments, std::size_t unchecked) {
    ir::check_stack();
    if (unchecked == arguments.size()) {
      return scalars_.admit(builder_.emit(Op::CallHostOrNull, arguments, lowering_.host_index(offer)));
    }
    const std::vector<ir::Type>& parameters = offer.function.parameters;
    return scalars_.given(parameters[std::min(unchecked, parameters.size() - 1)].kinds, arguments[unchecked],
                          [&] { return call_host(offer, arguments, unchecked + 1); });
  }

  Lowering& lowering_;
  ir::Builder& builder_;
  Scalars scalars_;
  UnknownNames unknown_;
  Scopes<Ref> scopes_;
  Scopes<Ref> admitted_;
  std::unordered_map<const Node*, bool> noticeable_;
};

}  // namespace
}  // namespace scalariq

ir::Ref lower_scalariq(Lowering& lowering) { return scalariq::Lowerer(lowering).program(lowering.root()); }

}  // namespace treejit::frontend
