#include "codegen/vector/schedule.hpp"

#include <limits>
#include <utility>

#include "ir/support/stack.hpp"

namespace treejit::codegen::vector {

Schedule::Schedule(const Flat& flat) : flat_(flat), graph_(flat.graph), scheduled_(graph_.size()) {
  for (const Store& store : flat.stores) store.is_mask() ? add_word(store.node) : add(store.node);
  interleave_chains();
}

/// Deeper operands go first, which keeps few values alive in a long chain.
void Schedule::add(Id id) {
  if (scheduled_[id]) return;
  scheduled_[id] = true;
  ir::check_stack();
  if (!graph_.is_bitmap(id)) {
    std::array<Id, 3> operands = graph_[id].operands;
    std::sort(operands.begin(), operands.end(),
              [&](Id a, Id b) { return std::pair(graph_.height(a), b) > std::pair(graph_.height(b), a); });
    for (const Id operand : operands) {
      if (operand > kTrue) add(operand);
    }
  }
  order_.push_back(id);
}

void Schedule::add_word(Id mask) {
  ir::check_stack();
  if (graph_.is_bitmap(mask)) return;
  if (combines_words(mask)) {
    for (const Id operand : graph_[mask].operands) add_word(operand);
  } else {
    add(mask);
    collected_.insert(mask);
  }
}

/// Where an op would wait for the one just before it, brings forward one from nearby that would not.
void Schedule::interleave_chains() {
  constexpr std::ptrdiff_t kWindow = 24;
  constexpr int kDistance = 3;
  std::vector<int> ready_at(graph_.size(), std::numeric_limits<int>::max());
  ready_at[kFalse] = ready_at[kTrue] = 0;
  const auto is_leaf = [&](Id id) { return graph_.is_bitmap(id) || graph_.height(id) == 0; };
  int now = 0;
  const auto can_start = [&](Id id) {
    const auto& operands = graph_[id].operands;
    return is_leaf(id) || std::all_of(operands.begin(), operands.end(), [&](Id each) { return ready_at[each] <= now; });
  };
  for (auto next = order_.begin(); next != order_.end(); ++next) {
    const auto end = next + std::min(kWindow, order_.end() - next);
    if (const auto found = std::find_if(next, end, can_start); found != end) std::rotate(next, found, found + 1);
    ready_at[*next] = is_leaf(*next) ? now : now++ + kDistance;
  }
}

bool Schedule::combines_words(Id mask) const {
  const Node& node = graph_[mask];
  if (node.form != Form::And && node.form != Form::Or) return node.form == Form::Not;
  return graph_.is_bitmap(node.operands[0]) || graph_.is_bitmap(node.operands[1]);
}

std::ptrdiff_t Schedule::most_live() const {
  std::vector<bool> live(graph_.size());
  std::ptrdiff_t held = 0;
  const auto hold = [&](Id id) {
    if (id <= kTrue || live[id] || graph_[id].form == Form::Constant) return;
    live[id] = true;
    ++held;
  };
  for (const Store& store : flat_.stores) {
    if (!store.is_mask()) hold(store.node);
  }
  for (const Id mask : collected_) hold(mask);
  std::ptrdiff_t most = held;
  for (auto id = order_.rbegin(); id != order_.rend(); ++id) {
    if (live[*id]) --held;
    if (graph_.is_bitmap(*id)) continue;
    for (const Id operand : graph_[*id].operands) hold(operand);
    most = std::max(most, held);
  }
  return most;
}

}  // namespace treejit::codegen::vector
