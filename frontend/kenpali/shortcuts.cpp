// Calls of Core that have cheaper code than their parts would give one by one.

#include <algorithm>

#include "frontend/kenpali/translator.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend::kenpali {
namespace {

/// Each stage nests one more inlined call, so a longer pipeline leaves its first stages as streams.
constexpr std::size_t kMostStages = 16;

/// A call of `transform` or `where`.
struct Stage {
  const Node* node = nullptr;
  std::string_view name;
  Nodes arguments;
  Ref callback;
};

bool takes_condition(std::string_view consumer) {
  return consumer == "count" || consumer == "forAll" || consumer == "forSome";
}

Ref step(ir::Builder& builder, std::string_view name, Refs captures) {
  return builder.emit(Op::Closure, captures, builder.library_function("kenpali." + std::string(name) + "_step"));
}

/// What a consumer gives, from a function that folds its input with a start and a step.
Ref consume(ir::Builder& builder, std::string_view consumer, Ref condition, ir::FunctionRef<Ref(Ref, Ref)> fold) {
  if (consumer == "toArray") {
    const Ref results = builder.emit(Op::Array, {});
    fold(builder.null(), step(builder, "push", {results}));
    return results;
  }
  const Ref zero = builder.number(0);
  if (!takes_condition(consumer)) return fold(zero, step(builder, consumer, {}));
  const Ref count = fold(zero, step(builder, "count", {condition, builder.boolean(consumer != "forAll")}));
  return consumer == "count" ? count : builder.emit(consumer == "forAll" ? Op::Eq : Op::Lt, {zero, count});
}

double count_code_points(std::string_view text) {
  double count = 0;
  for (std::size_t position = 0; position < text.size(); ++count) ir::next_code_point(text, position);
  return count;
}

}  // namespace

std::optional<Ref> Translator::shortcut(const Node& node, std::string_view name) {
  // A tracer wants the value of every subexpression.
  if (lowering_.environment().observe) return std::nullopt;
  if (name == "matches") return type_test(node);
  if (name == "eq") return affix_test(node);
  if (name == "sum" || name == "toArray" || name == "length" || takes_condition(name)) return pipeline(node, name);
  return std::nullopt;
}

std::optional<Nodes> Translator::plain_arguments(const Node& node, std::size_t count) {
  const Nodes positional = syntax_.optional_list(node, "posArgs");
  if (positional.size() != count || std::any_of(positional.begin(), positional.end(), is_spread)) return std::nullopt;
  return syntax_.optional_list(node, "namedArgs").empty() ? std::optional(positional) : std::nullopt;
}

std::string_view Translator::core_callee(const Node& node) {
  const std::string* name = node_type(node) == "call" ? core_name(syntax_.child(node, "callee")) : nullptr;
  return name != nullptr ? *name : std::string_view();
}

/// `matches(x, Number)` is `isNumber(x)`, which needs no class at run time.
std::optional<Ref> Translator::type_test(const Node& node) {
  const auto given = plain_arguments(node, 2);
  const std::string* type = given ? core_name(*given->back()) : nullptr;
  if (type == nullptr || std::find(core_types().begin(), core_types().end(), *type) == core_types().end()) {
    return std::nullopt;
  }
  const CoreFunction* test = find_core_function("is" + *type);
  if (test == nullptr) return std::nullopt;
  return core_.call(*test, {.positional = {expression(*given->front())}});
}

/// `text | keepFirst(2) | eq("ab")` tests for a prefix, and `keepLast` for a suffix, without making a string.
std::optional<Ref> Translator::affix_test(const Node& node) {
  const auto compared = plain_arguments(node, 2);
  if (!compared) return std::nullopt;
  const Node& cut = *compared->front();
  const std::string* affix = literal_text(*compared->back());
  const std::string_view name = core_callee(cut);
  if (affix == nullptr || (name != "keepFirst" && name != "keepLast")) return std::nullopt;
  const auto operands = plain_arguments(cut, 2);
  if (!operands || node_type(*operands->back()) != "literal") return std::nullopt;
  const Node& count = syntax_.child(*operands->back(), "value");
  if (!count.is(NodeKind::Number) || count.number != count_code_points(*affix)) return std::nullopt;

  const Ref sequence = expression(*operands->front());
  return builder_.if_else(
      builder_.is(sequence, ir::kString),
      [&] {
        return builder_.emit(name == "keepFirst" ? Op::StartsWith : Op::EndsWith, {sequence, builder_.string(*affix)});
      },
      [&] {
        lowering_.at(cut, [&] {
          core_.call(*find_core_function(name), {.positional = {sequence, builder_.number(count.number)}});
        });
        return builder_.boolean(false);
      });
}

/// Whether evaluating the node does nothing but give a function.
bool Translator::is_known_function(const Node& node) {
  if (node_type(node) == "function") return true;
  if (const std::string* name = core_name(node)) return find_core_function(*name) != nullptr;
  const Binding* binding = node_type(node) == "name" ? scopes_.find(syntax_.text(node, "name")) : nullptr;
  return binding != nullptr && binding->value && builder_.type_of(*binding->value).within(ir::kFunction);
}

/// Streams that go straight into a consumer can be read only once, so they become one loop.
std::optional<Ref> Translator::pipeline(const Node& node, std::string_view consumer) {
  const auto given = plain_arguments(node, takes_condition(consumer) ? 2 : 1);
  if (!given) return std::nullopt;
  // `where` starts reading when it is called. The loop starts later, so nothing that can be seen may come between.
  bool quiet_after = given->size() == 1 || is_known_function(*given->back());
  std::vector<Stage> stages;
  const Node* source = given->front();
  while (stages.size() < kMostStages) {
    const std::string_view name = core_callee(*source);
    const bool fits = name == "transform" || (name == "where" && quiet_after);
    const auto operands = fits ? plain_arguments(*source, 2) : std::nullopt;
    if (!operands) break;
    stages.push_back({source, name, *operands});
    quiet_after = quiet_after && is_known_function(*operands->back());
    source = operands->front();
  }
  const bool of_range = core_callee(*source) == "to";
  if (stages.empty() && !of_range) return std::nullopt;

  Ref input;
  if (of_range) {
    lowering_.at(*source, [&] { input = core_.checked_parameters(*find_core_function("to"), arguments(*source)); });
  } else {
    input = expression(*source);
  }
  for (auto stage = stages.rbegin(); stage != stages.rend(); ++stage) {
    stage->callback = expression(*stage->arguments.back());
    lowering_.at(*stage->node, [&] {
      core_.checked_parameters(*find_core_function(stage->name), {.positional = {input, stage->callback}});
      if (stage == stages.rbegin()) input = builder_.call_library("kenpali.snapshot", {input});
    });
  }
  const Ref condition = given->size() == 2 ? expression(*given->back()) : builder_.undefined();
  if (given->size() == 2) core_.checked_parameters(*find_core_function(consumer), {.positional = {input, condition}});

  // The input is a parameter, since a capture would keep the head of a stream.
  const Ref loop =
      builder_.closure({.label = std::string(consumer), .traced = true, .builtin = true}, 1, [&](Refs read) {
        return consume(builder_, consumer, condition, [&](Ref start, Ref last_step) {
          Ref first_step = last_step;
          for (const Stage& stage : stages) first_step = step(builder_, stage.name, {stage.callback, first_step});
          return builder_.call_library(of_range ? "kenpali.fold_range" : "kenpali.fold", {read[0], start, first_step});
        });
      });
  return builder_.call(loop, {input});
}

}  // namespace treejit::frontend::kenpali
