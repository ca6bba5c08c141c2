#include "frontend/fig/operators.hpp"

#include <algorithm>
#include <limits>
#include <string>

#include "frontend/branches.hpp"
#include "frontend/operand_count.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::fig {

using ir::Op;
using ir::Ref;

namespace {
constexpr std::string_view kNeedsNumbers = "arithmetic takes only numbers";
}

Ref Operators::error_with(std::string_view type, Ref message) {
  return builder_.emit(Op::Error, {builder_.string(type), message, builder_.undefined()});
}

Ref Operators::error(std::string_view type, std::string_view message) {
  return error_with(type, builder_.string(message));
}

Ref Operators::admit(Ref value) {
  return replace_kind(builder_, value, ir::kNull | ir::kUndefined,
                      [&] { return error("TypeError", "the value is null, and Fig has no null"); });
}

Ref Operators::refuse(ir::Refs operands, std::string_view message) {
  if (operands.empty()) return error("TypeError", message);
  return replace_kind(builder_, operands[0], ir::kAny & ~ir::kError,
                      [&] { return refuse(operands.subspan(1), message); });
}

Ref Operators::plus(Ref value) {
  return replace_kind(builder_, value, ir::kAny & ~(ir::kNumber | ir::kError),
                      [&] { return error("TypeError", kNeedsNumbers); });
}

Ref Operators::arithmetic(Op op, Ref left, Ref right) {
  return if_both(
      builder_, left, right, ir::kNumber, [&] { return builder_.emit(op, {left, right}); },
      [&] { return refuse({left, right}, kNeedsNumbers); });
}

Ref Operators::order(Ref left, Ref right, bool descending, bool or_equal) {
  const Ref low = descending ? right : left;
  const Ref high = descending ? left : right;
  const auto of_strings = [&] {
    return or_equal ? builder_.emit(Op::Not, {builder_.emit(Op::StringLt, {high, low})})
                    : builder_.emit(Op::StringLt, {low, high});
  };
  const auto refused = [&] { return refuse({left, right}, "an ordering takes two numbers or two strings"); };
  return if_both(
      builder_, left, right, ir::kNumber, [&] { return builder_.emit(or_equal ? Op::Le : Op::Lt, {low, high}); },
      [&] { return if_both(builder_, left, right, ir::kString, of_strings, refused); });
}

Ref Operators::equal(Ref left, Ref right) {
  const auto same_message = [&] {
    return builder_.emit(Op::Same, {builder_.emit(Op::ErrorMessage, {left}), builder_.emit(Op::ErrorMessage, {right})});
  };
  const auto same_value = [&] {
    return if_both(
        builder_, left, right, ir::kArray | ir::kObject,
        [&] { return builder_.call_library("fig.equal", {left, right}); },
        [&] { return builder_.emit(Op::Same, {left, right}); });
  };
  return if_both(builder_, left, right, ir::kAny & ~ir::kError, same_value, [&] {
    return if_both(builder_, left, right, ir::kError, same_message, [&] { return builder_.boolean(false); });
  });
}

Ref Operators::is_exactly(Ref value, bool wanted) {
  const Ref result = if_kind(
      builder_, value, ir::kBool, [&] { return wanted ? value : builder_.emit(Op::Not, {value}); },
      [&] { return builder_.boolean(false); });
  builder_.set_type(result, ir::intersect(builder_.type_of(result), ir::kBool));
  return result;
}

Ref Operators::negation(Ref value) {
  return replace_kind(builder_, value, ir::kAny & ~ir::kError, [&] { return is_exactly(value, false); });
}

Ref Operators::field(Ref object, Ref key) {
  const auto missing = [&] {
    const Ref start = builder_.emit(Op::Concat, {builder_.string("the object has no field '"), key});
    return error_with("NameError", builder_.emit(Op::Concat, {start, builder_.string("'")}));
  };
  const auto read = [&] {
    return admit(replace_kind(builder_, builder_.emit(Op::ObjectGet, {object, key}), ir::kUndefined, missing));
  };
  const auto of_object = [&] {
    return if_kind(builder_, key, ir::kString, read, [&] { return refuse({key}, "a field's name must be a string"); });
  };
  return if_kind(builder_, object, ir::kObject, of_object,
                 [&] { return refuse({object, key}, "only an object has fields"); });
}

Ref Operators::make_error(Ref message) {
  return if_kind(
      builder_, message, ir::kString, [&] { return error_with("EvalError", message); },
      [&] { return refuse({message}, "error takes one string"); });
}

Ref Operators::call(Ref callee, Ref argument) {
  return if_kind(
      builder_, callee, ir::kFunction, [&] { return builder_.call(callee, {argument}); },
      [&] { return refuse({callee}, "only a function can be called"); });
}

Ref Operators::call_host(const HostOffer& offer, ir::Refs arguments) {
  const OperandCount count = OperandCount::of(offer.function.parameters.size(), offer.function.variadic);
  if (count.allows(arguments.size())) return check_and_call_host(offer, arguments, 0);
  return error("ArityError", count.mismatch(offer.function.name, arguments.size()));
}

Ref Operators::check_and_call_host(const HostOffer& offer, ir::Refs arguments, std::size_t unchecked) {
  ir::check_stack();
  const ir::HostFunction& function = offer.function;
  if (unchecked == arguments.size()) {
    const auto call = [&] { return builder_.emit(Op::CallHost, arguments, lowering_.host_index(offer)); };
    return function.typed ? call() : admit(builder_.attempt(call)[1]);
  }
  const Ref argument = arguments[unchecked];
  const ir::Kinds wanted = function.parameters[std::min(unchecked, function.parameters.size() - 1)].kinds;
  return if_kind(
      builder_, argument, wanted & ~ir::kError, [&] { return check_and_call_host(offer, arguments, unchecked + 1); },
      [&] {
        return refuse({argument}, "argument " + std::to_string(unchecked + 1) + " of " + function.name + " must be " +
                                      ir::type_text(wanted));
      });
}

Ref Operators::shared_function(std::string_view name, ir::FunctionRef<Ref(Ref)> body) {
  const std::string unique = "fig.function." + std::string(name);
  std::optional<ir::FunctionId> function = builder_.find_function(unique);
  if (!function) {
    function = builder_.declare(unique, {.label = std::string(name), .builtin = true});
    // Its errors are values, which take no place from a call, so they have that of the name's first use.
    const ir::SiteId site = builder_.site();
    builder_.define(*function, 1, [&](ir::Refs parameters) {
      builder_.set_site(site);
      return body(parameters[0]);
    });
  }
  return builder_.emit(Op::Closure, {}, *function);
}

Ref Operators::builtin(std::string_view name) {
  if (name == "math") {
    return builder_.emit(Op::Object,
                         {builder_.string("Inf"), builder_.number(std::numeric_limits<double>::infinity())});
  }
  return shared_function(name, [&](Ref argument) {
    if (name == "if") return error("TypeError", "if can be called only by its own name");
    return name == "error" ? make_error(argument) : argument;
  });
}

Ref Operators::host_value(const HostOffer& offer) {
  return shared_function(offer.function.name, [&](Ref argument) {
    return offer.function.parameters.empty() ? call_host(offer, {}) : call_host(offer, {argument});
  });
}

Ref Operators::finish(Ref value) {
  const Ref result = replace_kind(builder_, value, ir::kError, [&] { return builder_.raise(value); });
  if (builder_.type_of(result).may_be(ir::kObject)) {
    builder_.if_then(builder_.is(result, ir::kObject), [&] {
      const Ref inner = builder_.call_library("fig.first_error", {result});
      builder_.if_then(builder_.is(inner, ir::kError), [&] { builder_.raise(inner); });
    });
  }
  return result;
}

}  // namespace treejit::frontend::fig
