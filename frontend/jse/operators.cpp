#include "frontend/jse/operators.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "frontend/branches.hpp"

namespace treejit::frontend::jse {
namespace {

using ir::Builder;
using ir::Op;
using ir::Ref;
using ir::Refs;

Ref number(Builder& builder, const Operator& self, Ref value) {
  if (builder.type_of(value).within(ir::kNumber)) return value;
  const Ref checked = builder.call_library("jse.number", {builder.string(self.symbol), value});
  builder.set_type(checked, ir::kNumber);
  return checked;
}

template <Op kOp, int kOfNothing>
Ref fold(Builder& builder, const Operator& self, Refs operands) {
  if (operands.empty()) return builder.number(kOfNothing);
  Ref result = number(builder, self, operands[0]);
  for (const Ref operand : operands.subspan(1)) result = builder.emit(kOp, {result, number(builder, self, operand)});
  return result;
}

Ref subtract(Builder& builder, const Operator& self, Refs operands) {
  const Ref result = fold<Op::Sub, 0>(builder, self, operands);
  return operands.size() == 1 ? builder.emit(Op::Neg, {result}) : result;
}

template <Op kOp>
Ref divide(Builder& builder, const Operator& self, Refs operands) {
  const Ref dividend = number(builder, self, operands[0]);
  const Ref divisor = number(builder, self, operands[1]);
  builder.if_then(builder.emit(Op::Eq, {divisor, builder.number(0)}),
                  [&] { builder.raise("EvalError", "division by zero"); });
  return builder.emit(kOp, {dividend, divisor});
}

template <bool kDescending, bool kOrEqual>
Ref order(Builder& builder, const Operator& self, Refs operands) {
  const Ref low = operands[kDescending ? 1 : 0];
  const Ref high = operands[kDescending ? 0 : 1];
  const auto of_strings = [&] {
    return kOrEqual ? builder.emit(Op::Not, {builder.emit(Op::StringLt, {high, low})})
                    : builder.emit(Op::StringLt, {low, high});
  };
  const auto refuse = [&] {
    return builder.raise(
        builder.call_library("jse.unordered", {builder.string(self.symbol), operands[0], operands[1]}));
  };
  return if_both(
      builder, low, high, ir::kNumber, [&] { return builder.emit(kOrEqual ? Op::Le : Op::Lt, {low, high}); },
      [&] { return if_both(builder, low, high, ir::kString, of_strings, refuse); });
}

template <bool kEqual>
Ref equality(Builder& builder, const Operator&, Refs operands) {
  const Ref equal = if_both(
      builder, operands[0], operands[1], ir::kArray | ir::kObject,
      [&] { return builder.call_library("jse.same_collection", operands); },
      [&] { return builder.emit(Op::Same, operands); });
  builder.set_type(equal, ir::kBool);
  return kEqual ? equal : builder.emit(Op::Not, {equal});
}

template <unsigned kKinds>
Ref has_kind(Builder& builder, const Operator&, Refs operands) {
  return builder.is(operands[0], kKinds);
}

Ref negation(Builder& builder, const Operator&, Refs operands) {
  return builder.emit(Op::Not, {truth(builder, operands[0])});
}

Ref last(Builder& builder, const Operator&, Refs operands) {
  return operands.empty() ? builder.null() : operands.back();
}

/// The library function of the operator's own name.
Ref from_library(Builder& builder, const Operator& self, Refs operands) {
  return builder.call_library("jse." + std::string(self.name()), operands);
}

constexpr OperandCount kAnyCount = OperandCount::at_least(0);

constexpr std::array kOperators = {
    Operator{"$quote", Module::Builtin, {1}, last},
    Operator{"$eq", Module::Builtin, {2}, equality<true>},
    Operator{"$cond", Module::Builtin, kAnyCount, nullptr, "jse.cond_of"},
    Operator{"$head", Module::Builtin, {1}, from_library},
    Operator{"$tail", Module::Builtin, {1}, from_library},
    Operator{"$atom?", Module::Builtin, {1}, has_kind<ir::kAny & ~(ir::kArray | ir::kObject)>},
    Operator{"$cons", Module::Builtin, {2}, from_library},
    Operator{"$not", Module::Utils, {1}, negation},
    Operator{"$and", Module::Utils, kAnyCount, nullptr, "jse.and_of"},
    Operator{"$or", Module::Utils, kAnyCount, nullptr, "jse.or_of"},
    Operator{"$list?", Module::Utils, {1}, has_kind<ir::kArray>},
    Operator{"$map?", Module::Utils, {1}, has_kind<ir::kObject>},
    Operator{"$null?", Module::Utils, {1}, has_kind<ir::kNull>},
    Operator{"$get", Module::Utils, {2}, from_library},
    Operator{"$set", Module::Utils, {3}, from_library},
    Operator{"$del", Module::Utils, {2}, from_library},
    Operator{"$conj", Module::Utils, {2}, from_library},
    Operator{"$def", Module::Lisp, {2}},
    Operator{"$defn", Module::Lisp, {3}},
    Operator{"$lambda", Module::Lisp, {1, 2}},
    Operator{"$apply", Module::Lisp, {2}, from_library},
    Operator{"$eval", Module::Lisp, {1}},
    Operator{"$do", Module::Lisp, kAnyCount, last, "jse.do_of"},
    Operator{"$add", Module::Math, kAnyCount, fold<Op::Add, 0>, "jse.add_of"},
    Operator{"$mul", Module::Math, kAnyCount, fold<Op::Mul, 1>, "jse.mul_of"},
    Operator{"$sub", Module::Math, OperandCount::at_least(1), subtract, "jse.sub_of"},
    Operator{"$div", Module::Math, {2}, divide<Op::Div>},
    Operator{"$mod", Module::Math, {2}, divide<Op::Mod>},
    Operator{"$lt", Module::Math, {2}, order<false, false>},
    Operator{"$le", Module::Math, {2}, order<false, true>},
    Operator{"$gt", Module::Math, {2}, order<true, false>},
    Operator{"$ge", Module::Math, {2}, order<true, true>},
    Operator{"$ne", Module::Math, {2}, equality<false>},
    Operator{"$if", Module::Math, {1, 3}, nullptr, "jse.cond_of"},
    Operator{"$pattern", Module::Sql, {3}, from_library},
    Operator{"$query", Module::Sql, OperandCount::at_least(1)},
    Operator{"$expr", Module::Sql, {1}, last},
};

Ref apply_to_array(Builder& builder, const Operator& callee, Ref operands) {
  const Ref length = builder.emit(Op::ArrayLength, {operands});
  const auto raise_if_below = [&](Ref low, Ref high) {
    builder.if_then(builder.emit(Op::Lt, {low, high}),
                    [&] { builder.raise("ArityError", callee.count.rule(callee.symbol)); });
  };
  if (callee.count.least > 0) raise_if_below(length, builder.number(static_cast<double>(callee.count.least)));
  if (callee.count.most != OperandCount::kUnbounded) {
    raise_if_below(builder.number(static_cast<double>(callee.count.most)), length);
  }
  return builder.call_library(callee.of_array, {operands});
}

Ref refuse_as_value(Builder& builder, const Operator& callee) {
  return builder.raise("TypeError", std::string(callee.symbol) + " can be called only by its own name");
}

}  // namespace

std::span<const std::string_view> module_names() {
  static constexpr std::array<std::string_view, 5> kNames = {"builtin", "utils", "lisp", "math", "sql"};
  return kNames;
}

std::span<const Operator> operators() { return kOperators; }

const Operator* operator_named(std::string_view name) {
  const auto* const found =
      std::find_if(kOperators.begin(), kOperators.end(), [&](const Operator& each) { return each.name() == name; });
  return found == kOperators.end() ? nullptr : &*found;
}

Ref call_operator(Builder& builder, const Operator& callee, Refs operands) {
  if (!callee.count.allows(operands.size())) {
    return builder.raise("ArityError", callee.count.mismatch(callee.symbol, operands.size()));
  }
  if (callee.emit != nullptr) return callee.emit(builder, callee, operands);
  return builder.call(operator_value(builder, callee), operands);
}

Ref operator_value(Builder& builder, const Operator& callee) {
  const std::string name = "jse.operator." + std::to_string(&callee - kOperators.data());
  if (const auto known = builder.find_function(name)) return builder.emit(Op::Closure, {}, *known);
  const bool takes_array = !callee.of_array.empty();
  const ir::FunctionId function =
      builder.declare(name, {.label = std::string(callee.symbol), .has_rest = takes_array, .builtin = true});
  builder.define(function, takes_array ? 1 : callee.count.least + 1, [&](Refs parameters) {
    if (takes_array) return apply_to_array(builder, callee, parameters[0]);
    if (callee.emit == nullptr) return refuse_as_value(builder, callee);
    check_argument_count(builder, callee.symbol, parameters);
    return callee.emit(builder, callee, parameters.first(callee.count.least));
  });
  return builder.emit(Op::Closure, {}, function);
}

void check_argument_count(Builder& builder, std::string_view function_name, Refs parameters) {
  const std::size_t count = parameters.size() - 1;
  const auto raise_if = [&](Ref wrong, std::string_view found) {
    builder.if_then(wrong, [&] {
      builder.raise("ArityError", OperandCount{count}.rule(function_name) + ", found " + std::string(found));
    });
  };
  if (count > 0) raise_if(builder.is(parameters[count - 1], ir::kUndefined), "fewer");
  raise_if(builder.is(parameters[count], ir::kAny & ~ir::kUndefined), "more");
}

Ref truth(Builder& builder, Ref value) {
  const Ref result = if_kind(
      builder, value, ir::kBool, [&] { return value; }, [&] { return builder.is(value, ir::kAny & ~ir::kNull); });
  builder.set_type(result, ir::intersect(builder.type_of(result), ir::kBool));
  return result;
}

}  // namespace treejit::frontend::jse
