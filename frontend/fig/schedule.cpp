#include <algorithm>
#include <cstdint>
#include <vector>

#include "frontend/fig/expression.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend::fig {
namespace {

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
  Scheduler(const Program& program, bool speculate) : states_(program.bindings.size()), speculate_(speculate) {}

  Estimate visit(const Expression& expression) {
    ir::check_stack();
    Estimate estimate{{1, 0}};
    if (expression.form == Form::Let) estimate.cost += schedule(*expression.group);
    if (expression.form == Form::CallHost) estimate.cost += {0, kCostly};
    if (expression.form == Form::Local) {
      estimate.call = states_[expression.binding->id].call;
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
  struct State {
    std::uint64_t call = kCostly;
    std::uint32_t visited_at = 0;  ///< From 1.
    std::uint32_t earliest_reached = 0;
    bool pending = false;
  };

  /// Gives the cost of the bindings that are computed at once.
  Cost schedule(Group& group) {
    for (Binding* binding : group.bindings) {
      if (states_[binding->id].visited_at == 0) find_components(*binding);
    }
    Cost cost;
    for (const std::vector<Binding*>& component : group.components) {
      for (Binding* binding : component) {
        if (binding->cyclic && binding->value->form != Form::Closure) binding->timing = Timing::OnDemand;
      }
      for (Binding* binding : component) cost += schedule(*binding);
    }
    return cost;
  }

  Cost schedule(Binding& binding) {
    const Estimate estimate = visit(*binding.value);
    if (binding.cyclic) return {1, 0};
    states_[binding.id].call = estimate.call;
    const bool is_free = binding.value->form == Form::Closure || (speculate_ && estimate.cost.called < kCostly);
    if (is_free || binding.group->all_needed) return estimate.cost;
    binding.timing = Timing::OnDemand;
    return {1, 0};
  }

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
  bool speculate_;
};

}  // namespace

void schedule(Program& program, bool speculate) { Scheduler(program, speculate).visit(*program.root); }

}  // namespace treejit::frontend::fig
