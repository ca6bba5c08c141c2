#include <algorithm>
#include <cstdint>
#include <unordered_set>
#include <utility>
#include <vector>

#include "frontend/fig/expression.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::fig {
namespace {

/// Fills each group's `components`.
class ComponentFinder {
 public:
  explicit ComponentFinder(const Program& program) : states_(program.bindings.size()) {}

  void visit(Binding& binding) {
    if (binding.group != nullptr && states_[binding.id].visited_at == 0) find_components(binding);
  }

 private:
  struct State {
    std::uint32_t visited_at = 0;  ///< From 1.
    std::uint32_t earliest_reached = 0;
    bool pending = false;
  };

  /// Tarjan's algorithm, which finds each strongly connected component after those that it reaches.
  void find_components(Binding& binding) {
    ir::check_stack();
    State& state = states_[binding.id];
    state.visited_at = state.earliest_reached = ++clock_;
    state.pending = true;
    const auto start = static_cast<std::ptrdiff_t>(pending_.size());
    pending_.push_back(&binding);
    for (Binding* mentioned : binding.mentions) {
      const State& other = states_[mentioned->id];
      if (other.visited_at == 0) find_components(*mentioned);
      if (!other.pending) continue;
      binding.cyclic = true;
      state.earliest_reached = std::min(state.earliest_reached, other.earliest_reached);
    }
    if (state.earliest_reached != state.visited_at) return;
    binding.group->components.emplace_back(pending_.begin() + start, pending_.end());
    pending_.erase(pending_.begin() + start, pending_.end());
    for (const Binding* member : binding.group->components.back()) states_[member->id].pending = false;
  }

  std::vector<State> states_;
  std::vector<Binding*> pending_;
  std::uint32_t clock_ = 0;
};

using Bindings = std::unordered_set<const Binding*>;

void unite(Bindings& all, Bindings more) {
  if (all.size() < more.size()) all.swap(more);
  all.merge(more);
}

Bindings intersection(Bindings first, Bindings second) {
  if (second.size() < first.size()) first.swap(second);
  std::erase_if(first, [&](const Binding* binding) { return !second.contains(binding); });
  return first;
}

/// Gives the bindings from outside the expression that it reads on every path, and marks those inside it that it does.
Bindings mark_needed(const Expression& expression) {
  ir::check_stack();
  if (expression.form == Form::Local) return {expression.binding};
  if (expression.form == Form::If) {
    Bindings needed = intersection(mark_needed(*expression.operands[1]), mark_needed(*expression.operands[2]));
    unite(needed, mark_needed(*expression.operands[0]));
    return needed;
  }
  Bindings needed;
  const bool only_first = expression.form == Form::And || expression.form == Form::Or;
  for (const Expression* operand : expression.operands) {
    Bindings of_operand = mark_needed(*operand);
    if (expression.form == Form::Closure || (only_first && operand != expression.operands[0])) continue;
    unite(needed, std::move(of_operand));
  }
  if (expression.form != Form::Let) return needed;
  const auto& components = expression.group->components;
  for (auto component = components.rbegin(); component != components.rend(); ++component) {
    for (Binding* binding : *component) {
      Bindings of_value = mark_needed(*binding->value);
      if (needed.erase(binding) != 0) binding->needed = true;
      if (binding->needed) unite(needed, std::move(of_value));
    }
  }
  return needed;
}

/// Whether the order in which bindings are computed can show: in impure calls, or in where a cycle is entered.
bool depends_on_order(const Program& program) {
  const auto is_impure = [](const Expression& each) { return each.host != nullptr && !each.host->function.pure; };
  const auto is_lazy = [](const Binding& each) { return each.timing == Timing::OnDemand; };
  return std::any_of(program.expressions.begin(), program.expressions.end(), is_impure) ||
         std::any_of(program.bindings.begin(), program.bindings.end(), is_lazy);
}

/// The most work that calls may do for a binding which may not be needed, in nodes.
constexpr std::uint64_t kMostSpeculated = 512;
/// The cost of what may call the host, may not end, or is simply too much.
constexpr std::uint64_t kCostly = kMostSpeculated + 1;

struct Cost {
  std::uint64_t nodes = 0;
  std::uint64_t called = 0;  ///< Within the functions that it calls.

  Cost& operator+=(Cost other) {
    nodes += other.nodes;
    called = std::min(called + other.called, kCostly);
    return *this;
  }
};

/// What is known of an expression without running it.
struct Estimate {
  Cost cost;
  std::uint64_t call = kCostly;  ///< The cost of calling its value.
};

class Scheduler {
 public:
  Scheduler(const Program& program, bool speculate)
      : call_costs_(program.bindings.size(), kCostly), speculate_(speculate) {}

  Estimate visit(const Expression& expression) {
    ir::check_stack();
    Estimate estimate{{1, 0}};
    if (expression.form == Form::Let) estimate.cost += schedule(*expression.group);
    if (expression.form == Form::CallHost) estimate.cost += {0, kCostly};
    if (expression.form == Form::Local) {
      estimate.call = call_costs_[expression.binding->id];
      if (expression.binding->timing == Timing::OnDemand) estimate.cost += {0, kCostly};
    }
    for (std::size_t i = 0; i < expression.operands.size(); ++i) {
      const Estimate operand = visit(*expression.operands[i]);
      if (expression.form == Form::Closure) {
        estimate.call = operand.cost.nodes + operand.cost.called;
      } else {
        estimate.cost += operand.cost;
      }
      if (expression.form == Form::Call && i == 0) estimate.cost += {0, operand.call};
    }
    return estimate;
  }

 private:
  /// Gives the cost of the bindings that are computed at once.
  Cost schedule(Group& group) {
    Cost cost;
    for (const std::vector<Binding*>& component : group.components) {
      for (Binding* binding : component) cost += schedule(*binding);
    }
    return cost;
  }

  Cost schedule(Binding& binding) {
    const Estimate estimate = visit(*binding.value);
    if (binding.cyclic) return {1, 0};
    call_costs_[binding.id] = estimate.call;
    const bool is_free = binding.value->form == Form::Closure || (speculate_ && estimate.cost.called < kCostly);
    if (is_free || binding.needed) return estimate.cost;
    binding.timing = Timing::OnDemand;
    return {1, 0};
  }

  std::vector<std::uint64_t> call_costs_;  ///< By binding.
  bool speculate_;
};

}  // namespace

void schedule(Program& program, bool may_hurry) {
  ComponentFinder finder(program);
  for (Binding& binding : program.bindings) finder.visit(binding);
  for (Binding& binding : program.bindings) {
    if (binding.cyclic && binding.value->form != Form::Closure) binding.timing = Timing::OnDemand;
  }
  if (may_hurry && !depends_on_order(program)) mark_needed(*program.root);
  Scheduler(program, may_hurry).visit(*program.root);
}

}  // namespace treejit::frontend::fig
