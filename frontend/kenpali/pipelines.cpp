// Streams that go straight into a consumer can be read only once, so they become loops.
//
// As with real streams, each `where` reads as far as its first element and the consumer reads the rest. Each does so
// in a loop of its own, so that an error has the same place and trace either way.

#include <algorithm>

#include "frontend/branches.hpp"
#include "frontend/kenpali/translator.hpp"

namespace treejit::frontend::kenpali {
namespace {

/// Each stage nests one more inlined call, and each `where` adds a loop. The first stages of more stay streams.
constexpr std::size_t kMostStages = 16;
constexpr std::size_t kMostFilters = 3;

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

/// The code of one pipeline, whose callbacks have been evaluated and checked.
class Loops {
 public:
  Loops(Lowering& lowering, Core& core, std::span<const Stage> stages, std::string_view consumer, Ref condition)
      : lowering_(lowering),
        builder_(lowering.builder()),
        core_(core),
        stages_(stages),
        consumer_(consumer),
        condition_(condition) {}

  /// A stream has no positions to go back to, so its stages up to the last `where` stay streams.
  Ref over_stream(Ref stream) {
    std::size_t fused_from = stages_.size();
    while (fused_from > 0 && stages_[fused_from - 1].name != "where") --fused_from;
    for (const Stage& stage : stages_.first(fused_from)) {
      lowering_.at(*stage.node, [&] {
        stream = core_.call(*find_core_function(stage.name), {.positional = {stream, stage.callback}});
      });
    }
    return within(consumer_, stream, [&](Ref read) {
      return consume([&](Ref start, Ref last) {
        return builder_.call_library("kenpali.fold_stream", {read, start, through(stages_.subspan(fused_from), last)});
      });
    });
  }

  /// `walker` is the library function that walks `input`.
  Ref over(std::string_view walker, Ref input) {
    Ref position = builder_.number(0);
    Ref waiting = builder_.undefined();  // The element that has been through the first `done` stages, if any.
    std::size_t done = 0;
    const auto walk = [&](Ref read, std::size_t end, Ref start, Ref last, bool seeks) {
      const Ref state = if_kind(
          builder_, waiting, ir::kUndefined, [&] { return start; },
          [&] { return builder_.call(through(stages_.subspan(done, end - done), last), {start, waiting}); });
      const Ref all = through(stages_.first(end), last);
      return builder_.call_library(walker, {read, position, state, all, builder_.boolean(seeks)});
    };
    for (std::size_t end = 1; end <= stages_.size(); ++end) {
      if (stages_[end - 1].name != "where") continue;
      lowering_.at(*stages_[end - 1].node, [&] {
        const Ref reached = within(
            "where", input, [&](Ref read) { return walk(read, end, builder_.undefined(), step("found", {}), true); });
        waiting = part(reached, 0);
        position = part(reached, 1);
      });
      done = end;
    }
    return within(consumer_, input, [&](Ref read) {
      return consume([&](Ref start, Ref last) { return part(walk(read, stages_.size(), start, last, false), 0); });
    });
  }

 private:
  Ref part(Ref pair, double index) { return builder_.emit(Op::ArrayGet, {pair, builder_.number(index)}); }

  Ref step(std::string_view name, Refs captures) {
    return builder_.emit(Op::Closure, captures, builder_.library_function("kenpali." + std::string(name) + "_step"));
  }

  /// The step that passes an element through the stages and then to `last`.
  Ref through(std::span<const Stage> stages, Ref last) {
    for (auto stage = stages.rbegin(); stage != stages.rend(); ++stage)
      last = step(stage->name, {stage->callback, last});
    return last;
  }

  /// Runs `body` as a call of Core's function `name`. The input is a parameter: a capture would keep a stream's head.
  Ref within(std::string_view name, Ref input, ir::FunctionRef<Ref(Ref)> body) {
    const ir::FunctionTraits traits{.label = std::string(name), .traced = true, .builtin = true};
    return builder_.call(builder_.closure(traits, 1, [&](Refs read) { return body(read[0]); }), {input});
  }

  /// What the consumer gives, from a function that folds its input with a start and a step.
  Ref consume(ir::FunctionRef<Ref(Ref, Ref)> fold) {
    if (consumer_ == "toArray") {
      const Ref results = builder_.emit(Op::Array, {});
      fold(builder_.null(), step("push", {results}));
      return results;
    }
    const Ref zero = builder_.number(0);
    if (!takes_condition(consumer_)) return fold(zero, step(consumer_, {}));
    const Ref count = fold(zero, step("count", {condition_, builder_.boolean(consumer_ != "forAll")}));
    return consumer_ == "count" ? count : builder_.emit(consumer_ == "forAll" ? Op::Eq : Op::Lt, {zero, count});
  }

  Lowering& lowering_;
  ir::Builder& builder_;
  Core& core_;
  std::span<const Stage> stages_;
  std::string_view consumer_;
  Ref condition_;
};

}  // namespace

/// Whether evaluating the node does nothing but give a function.
bool Translator::is_known_function(const Node& node) {
  if (node_type(node) == "function") return true;
  if (const std::string* name = core_name(node)) return find_core_function(*name) != nullptr;
  const Binding* binding = node_type(node) == "name" ? scopes_.find(syntax_.text(node, "name")) : nullptr;
  return binding != nullptr && binding->value && builder_.type_of(*binding->value).within(ir::kFunction);
}

std::optional<Ref> Translator::pipeline(const Node& node, std::string_view consumer) {
  if (consumer != "sum" && consumer != "toArray" && consumer != "length" && !takes_condition(consumer)) {
    return std::nullopt;
  }
  const auto given = plain_arguments(node, takes_condition(consumer) ? 2 : 1);
  if (!given) return std::nullopt;
  // `where` starts reading when it is called. The loops start later, so nothing that can be seen may come between.
  bool quiet_after = given->size() == 1 || is_known_function(*given->back());
  std::vector<Stage> stages;
  std::size_t filters = 0;
  const Node* source = given->front();
  while (stages.size() < kMostStages) {
    const std::string_view name = core_callee(*source);
    const bool fits = name == "transform" || (name == "where" && quiet_after && ++filters <= kMostFilters);
    const auto operands = fits ? plain_arguments(*source, 2) : std::nullopt;
    if (!operands) break;
    stages.push_back({source, name, *operands});
    quiet_after = quiet_after && is_known_function(*operands->back());
    source = operands->front();
  }
  const bool of_range = core_callee(*source) == "to";
  if (stages.empty() && !of_range) return std::nullopt;
  std::reverse(stages.begin(), stages.end());

  Ref input;
  if (of_range) {
    lowering_.at(*source, [&] { input = core_.checked_parameters(*find_core_function("to"), arguments(*source)); });
  } else {
    input = expression(*source);
  }
  for (Stage& stage : stages) {
    stage.callback = expression(*stage.arguments.back());
    lowering_.at(*stage.node, [&] {
      core_.checked_parameters(*find_core_function(stage.name), {.positional = {input, stage.callback}});
      if (&stage == &stages.front()) input = builder_.call_library("kenpali.snapshot", {input});
    });
  }
  const Ref condition = given->size() == 2 ? expression(*given->back()) : builder_.undefined();
  if (given->size() == 2) core_.checked_parameters(*find_core_function(consumer), {.positional = {input, condition}});

  Loops loops(lowering_, core_, stages, consumer, condition);
  if (of_range) return loops.over("kenpali.walk_range", input);
  return if_kind(
      builder_, input, ir::kStream, [&] { return loops.over_stream(input); },
      [&] { return loops.over("kenpali.walk_array", builder_.call_library("kenpali.toArray", {input})); });
}

}  // namespace treejit::frontend::kenpali
