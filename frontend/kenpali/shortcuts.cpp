// Calls of Core that have cheaper code than their parts would give one by one.

#include <algorithm>

#include "frontend/kenpali/translator.hpp"
#include "frontend/words.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend::kenpali {
namespace {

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
  return pipeline(node, name);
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
  if (type == nullptr || !is_among(core_types(), *type)) {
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

}  // namespace treejit::frontend::kenpali
