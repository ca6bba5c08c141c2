#pragma once

// Boolean functions as binary decision diagrams, in which equal functions are equal numbers. Each operation has a small
// budget and gives up past it, so a program's masks cost time linear in its size.

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

namespace treejit::codegen::vector {

/// A diagram's node, times two; the low bit negates it.
using Formula = std::uint32_t;
inline constexpr Formula kNever = 0;
inline constexpr Formula kAlways = 1;

constexpr Formula negation(Formula formula) { return formula ^ 1U; }

class Logic {
 public:
  /// A variable of which nothing is known.
  Formula unknown();
  std::optional<Formula> choose(Formula condition, Formula yes, Formula no);
  std::optional<Formula> both(Formula a, Formula b) { return choose(a, b, kNever); }
  /// False also where the budget runs out.
  bool implies(Formula premise, Formula conclusion);
  /// The variables, or their negations, of which a formula is the conjunction. Empty if it is not, or has too many.
  std::vector<Formula> factors(Formula formula, std::size_t most);

 private:
  struct Decision {
    std::uint32_t variable = 0;  ///< Later ones are nearer the root, so adding one to a conjunction costs one node.
    Formula yes = kNever;
    Formula no = kNever;
    bool operator==(const Decision&) const = default;
  };
  struct Hash {
    std::size_t operator()(const Decision& decision) const noexcept;
  };

  [[nodiscard]] std::uint32_t top(Formula formula) const { return decisions_[formula / 2].variable; }
  [[nodiscard]] Formula given(Formula formula, std::uint32_t variable, bool value) const;
  Formula decide(Decision decision);
  std::optional<Formula> choose_within_budget(Formula condition, Formula yes, Formula no);
  bool implies_within_budget(Formula premise, Formula conclusion);

  std::vector<Decision> decisions_{1};
  std::unordered_map<Decision, Formula, Hash> unique_;
  std::unordered_map<Decision, Formula, Hash> chosen_;  ///< By the operands of `choose`.
  std::uint32_t variables_ = 0;
  int steps_left_ = 0;
};

}  // namespace treejit::codegen::vector
