// The bodies of Core's functions that depend on the call or on the program. All others are in ir/library/kenpali/.

#include "frontend/kenpali/core.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::kenpali {
namespace {

Ref call_with(ir::Builder& builder, Ref function, Refs positional) {
  return call(builder, function, {.positional = {positional.begin(), positional.end()}});
}

Ref returned_boolean(ir::Builder& builder, Ref value) {
  require(builder, value, ir::kBool, "wrongReturnType", "Boolean");
  return value;
}

/// `and` and `or`, which give `decisive` as soon as a condition does.
Ref connective(ir::Builder& builder, Ref first, const Rest& rest, bool decisive) {
  const auto decides = [&](Ref condition) { return decisive ? condition : builder.emit(Op::Not, {condition}); };
  const auto test = [&](Ref function) { return decides(returned_boolean(builder, call_with(builder, function, {}))); };
  return builder.if_else(
      decides(first), [&] { return builder.boolean(decisive); },
      [&] {
        return rest.first_match(
            test, [&](Ref) { return builder.boolean(decisive); }, [&] { return builder.boolean(!decisive); });
      });
}

/// `ifs`, and `switch` if there is a subject.
Ref choose(ir::Builder& builder, Refs subject, const Rest& cases, Ref otherwise) {
  const bool compares = !subject.empty();
  cases.each([&](Ref pair) { builder.call_library("kenpali.check_case", {pair, builder.boolean(compares)}); });
  const auto part = [&](Ref pair, double index) { return builder.emit(Op::ArrayGet, {pair, builder.number(index)}); };
  const auto test = [&](Ref pair) {
    const Ref condition = part(pair, 0);
    const auto ask = [&] { return returned_boolean(builder, call_with(builder, condition, subject)); };
    if (!compares) return ask();
    return builder.if_else(builder.is(condition, ir::kFunction), ask,
                           [&] { return builder.call_library("kenpali.eq", {subject[0], condition}); });
  };
  return cases.first_match(
      test, [&](Ref pair) { return call_with(builder, part(pair, 1), subject); },
      [&] { return call_with(builder, otherwise, subject); });
}

}  // namespace

void Rest::add_all(Ref array) {
  array_ = array;
  if (listed_.empty()) return;
  array_ = builder_.emit(Op::Array, listed_);
  builder_.call_library("kenpali.push_all", {*array_, array});
}

Ref Rest::array() const { return array_ ? *array_ : builder_.emit(Op::Array, listed_); }

void Rest::each(ir::FunctionRef<void(Ref)> action) const {
  if (!array_) {
    for (const Ref element : listed_) action(element);
    return;
  }
  builder_.loop(builder_.emit(Op::ArrayLength, {*array_}), {}, [&](Refs carried) {
    action(builder_.emit(Op::ArrayGet, {*array_, carried[0]}));
    return std::vector{builder_.boolean(true)};
  });
}

Ref Rest::fold(Op op, double start) const {
  Ref total = builder_.number(start);
  if (!array_) {
    for (const Ref element : listed_) total = builder_.emit(op, {total, element});
    return total;
  }
  return builder_.loop(builder_.emit(Op::ArrayLength, {*array_}), {total}, [&](Refs carried) {
    const Ref element = builder_.emit(Op::ArrayGet, {*array_, carried[0]});
    return std::vector{builder_.boolean(true), builder_.emit(op, {carried[1], element})};
  })[0];
}

Ref Rest::first_match(Test test, Test found, ir::Builder::Branch none) const {
  if (!array_) return first_match_from(0, test, found, none);
  const Ref match = builder_.loop(builder_.emit(Op::ArrayLength, {*array_}), {builder_.undefined()}, [&](Refs carried) {
    const Ref element = builder_.emit(Op::ArrayGet, {*array_, carried[0]});
    return builder_.if_else_many(
        test(element), [&] { return std::vector{builder_.boolean(false), element}; },
        [&] { return std::vector{builder_.boolean(true), builder_.undefined()}; });
  })[0];
  return builder_.if_else(builder_.is(match, ir::kUndefined), none, [&] { return found(match); });
}

Ref Rest::first_match_from(std::size_t index, Test test, Test found, ir::Builder::Branch none) const {
  ir::check_stack();
  if (index == listed_.size()) return none();
  return builder_.if_else(
      test(listed_[index]), [&] { return found(listed_[index]); },
      [&] { return first_match_from(index + 1, test, found, none); });
}

Ref Core::run(const Callee& callee, const Bound& bound) {
  const std::string_view name = callee.function->body.empty() ? callee.function->name : callee.function->body;
  const std::vector<Ref>& values = bound.values;
  if (name == "add") return bound.rest.fold(Op::Add, 0);
  if (name == "mul") return bound.rest.fold(Op::Mul, 1);
  if (name == "and" || name == "or") return connective(builder_, values[0], bound.rest, name == "or");
  if (name == "ifs") return choose(builder_, {}, bound.rest, values[0]);
  if (name == "switch") return choose(builder_, {values[0]}, bound.rest, values[1]);
  if (const auto result = run_with_properties(name, bound)) return *result;

  std::vector<Ref> operands = values;
  if (bound.rest_position) {
    operands.insert(operands.begin() + static_cast<std::ptrdiff_t>(*bound.rest_position), bound.rest.array());
  }
  return builder_.call_library("kenpali." + std::string(name), operands);
}

std::optional<Ref> Core::run_with_properties(std::string_view name, const Bound& bound) {
  const std::vector<Ref>& values = bound.values;
  if (name == "at") {
    builder_.call_library("kenpali.check_index", {values[0], values[1], builder_.string("wrongArgumentType")});
    return look_up(values[0], values[1], nullptr, values[2]);
  }
  if (name == "properties") return builder_.call_library("kenpali.entries", {properties(values[0])});
  if (name != "toObject") return std::nullopt;
  return builder_.if_else(
      builder_.call_library("kenpali.isSequence", values),
      [&] { return builder_.call_library("kenpali.object_of_pairs", values); },
      [&] { return builder_.call_library("kenpali.with_class", {values[0], properties(values[0])}); });
}

}  // namespace treejit::frontend::kenpali
