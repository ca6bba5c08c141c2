#include "codegen/vector/logic.hpp"

#include <algorithm>

namespace treejit::codegen::vector {
namespace {
constexpr int kStepsPerOperation = 128;
}

std::size_t Logic::Hash::operator()(const Decision& decision) const noexcept {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  return (decision.variable * kOdd + decision.yes) * kOdd + decision.no;
}

Formula Logic::unknown() { return decide({++variables_, kAlways, kNever}); }

Formula Logic::given(Formula formula, std::uint32_t variable, bool value) const {
  const Decision& decision = decisions_[formula / 2];
  return decision.variable == variable ? (value ? decision.yes : decision.no) ^ (formula & 1U) : formula;
}

Formula Logic::decide(Decision decision) {
  if (decision.yes == decision.no) return decision.yes;
  const Formula negated = decision.no & 1U;
  decision.yes ^= negated;
  decision.no ^= negated;
  const auto [entry, added] = unique_.try_emplace(decision, static_cast<Formula>(decisions_.size() * 2));
  if (added) decisions_.push_back(decision);
  return entry->second ^ negated;
}

std::optional<Formula> Logic::choose(Formula condition, Formula yes, Formula no) {
  steps_left_ = kStepsPerOperation;
  return choose_within_budget(condition, yes, no);
}

std::optional<Formula> Logic::choose_within_budget(Formula condition, Formula yes, Formula no) {
  if (yes / 2 == condition / 2) yes = yes == condition ? kAlways : kNever;
  if (no / 2 == condition / 2) no = no == condition ? kNever : kAlways;
  if (condition == kAlways || yes == no) return yes;
  if (condition == kNever) return no;
  if (yes <= kAlways && no <= kAlways) return condition ^ no;
  const Decision operands{condition, yes, no};
  if (const auto known = chosen_.find(operands); known != chosen_.end()) return known->second;
  if (--steps_left_ < 0) return std::nullopt;
  const std::uint32_t variable = std::max({top(condition), top(yes), top(no)});
  const auto side = [&](bool value) {
    return choose_within_budget(given(condition, variable, value), given(yes, variable, value),
                                given(no, variable, value));
  };
  const std::optional<Formula> high = side(true);
  const std::optional<Formula> low = high ? side(false) : std::nullopt;
  if (!high || !low) return std::nullopt;
  return chosen_[operands] = decide({variable, *high, *low});
}

std::vector<Formula> Logic::factors(Formula formula, std::size_t most) {
  std::vector<Formula> found;
  while (formula != kAlways) {
    const std::uint32_t variable = top(formula);
    const Formula yes = given(formula, variable, true);
    const Formula no = given(formula, variable, false);
    if (found.size() == most || (yes == kNever) == (no == kNever)) return {};
    const Formula positive = decide({variable, kAlways, kNever});
    found.push_back(no == kNever ? positive : negation(positive));
    formula = no == kNever ? yes : no;
  }
  return found;
}

bool Logic::implies(Formula premise, Formula conclusion) {
  steps_left_ = kStepsPerOperation;
  return implies_within_budget(premise, conclusion);
}

bool Logic::implies_within_budget(Formula premise, Formula conclusion) {
  if (premise == kNever || conclusion == kAlways || premise == conclusion) return true;
  if (premise == kAlways || conclusion == kNever || --steps_left_ < 0) return false;
  const std::uint32_t variable = std::max(top(premise), top(conclusion));
  return implies_within_budget(given(premise, variable, false), given(conclusion, variable, false)) &&
         implies_within_budget(given(premise, variable, true), given(conclusion, variable, true));
}

}  // namespace treejit::codegen::vector
