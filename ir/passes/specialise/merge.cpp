#include "ir/passes/specialise/merge.hpp"

#include <algorithm>
#include <utility>

#include "ir/support/stack.hpp"

namespace treejit::ir::specialise {
namespace {

constexpr std::size_t kMostJoinedItems = 32;
constexpr std::size_t kVisitsOfJoin = 4;
/// An aggregate that was changed, stored or escaped cannot be replaced by a new one, any more than a shared one can.
constexpr int kPinned = 2;

}  // namespace

FunctionPass::Merge::Merge(FunctionPass& pass, ValueId condition, std::array<Branch, 2> branches,
                           AggregateId older_than)
    : pass_(pass), condition_(condition), branches_(std::move(branches)), older_than_(older_than) {
  for (std::size_t side = 0; side < 2; ++side) {
    for (const Change& change : branches_[side].changes) {
      if (change.of == Change::Of::Type || change.of == Change::Of::Constant) {
        value_changes_[side].push_back(&change);
      } else if (change.target < older_than) {
        Effect& effect = effects_[change.target][side];
        if (change.of == Change::Of::Item) effect.last_item = change.value;
        effect.escaped |= change.of == Change::Of::Escape;
        effect.sealed |= change.of == Change::Of::Seal;
      } else {
        references_[change.target] += kPinned;
      }
      if (change.of == Change::Of::Item) count_reference(change.value, kPinned);
    }
    for (const ValueId value : branches_[side].outcome.value()) count_reference(value, 1);
    std::sort(value_changes_[side].begin(), value_changes_[side].end(),
              [](const Change* a, const Change* b) { return a->target != b->target ? a->target < b->target : a < b; });
  }
}

void FunctionPass::Merge::count_reference(ValueId value, int weight) {
  const AggregateId id = pass_.known_[value].aggregate;
  if (id == kNone || id < older_than_) return;
  check_stack();
  references_[id] += weight;
  if (!counted_.insert(id).second) return;
  for (const ValueId item : pass_.known_.aggregate(id).items) count_reference(item, 1);
}

bool FunctionPass::Merge::are_alike(ValueId first, ValueId second) const {
  const auto movable = [&](ValueId value) {
    const auto found = references_.find(pass_.known_[value].aggregate);
    const bool unshared = found != references_.end() && found->second == 1 && !pass_.known_.has_escaped(found->first);
    return unshared ? &pass_.known_.aggregate(found->first) : nullptr;
  };
  const Aggregate* a = movable(first);
  const Aggregate* b = movable(second);
  if (a == nullptr || b == nullptr || a->op != b->op || a->function != b->function ||
      a->items.size() != b->items.size()) {
    return false;
  }
  for (std::size_t i = 0; a->op == Op::Object && i < a->items.size(); i += 2) {
    if (a->items[i] != b->items[i]) return false;
  }
  // An error keeps the place where it was made.
  return a->op != Op::Error && a->items.size() <= kMostJoinedItems;
}

ValueId FunctionPass::Merge::join_items(ValueId first, ValueId second) {
  check_stack();
  const Aggregate a = pass_.known_.aggregate(pass_.known_[first].aggregate);
  const Aggregate b = pass_.known_.aggregate(pass_.known_[second].aggregate);
  ValueList items;
  for (std::size_t i = 0; i < a.items.size(); ++i) items.push_back(join(a.items[i], b.items[i]));
  std::vector<Instruction>* const before = std::exchange(pass_.code_, &after_);
  const ValueId joined = pass_.allocate(a.op, items, a.function);
  pass_.code_ = before;
  return joined;
}

FunctionPass::Merge::Seen FunctionPass::Merge::seen_in(std::size_t side, ValueId value) {
  Seen seen{value, pass_.type_of(value)};
  const std::vector<const Change*>& changes = value_changes_[side];
  auto change =
      std::partition_point(changes.begin(), changes.end(), [&](const Change* c) { return c->target < value; });
  for (; change != changes.end() && (*change)->target == value; ++change) {
    if ((*change)->of == Change::Of::Type) seen.type = (*change)->after;
    if ((*change)->of == Change::Of::Constant) seen.value = pass_.constant_values_[(*change)->value];
  }
  if (seen.type.kinds == kNull) seen.value = pass_.constant(Constant::of_null());
  if (seen.type.kinds == kUndefined) seen.value = pass_.constant({});
  seen.value = pass_.simplest(seen.value);
  return seen;
}

ValueId FunctionPass::Merge::join(ValueId first, ValueId second) {
  const Seen a = seen_in(0, first);
  const Seen b = seen_in(1, second);
  if (first == second) pass_.known_.narrow(first, unite(a.type, b.type));
  if (a.value == b.value) return a.value;
  if (first == second) return first;
  if (are_alike(first, second)) return join_items(first, second);
  const Constant* then = pass_.constant_of(a.value);
  const Constant* otherwise = pass_.constant_of(b.value);
  if (then != nullptr && otherwise != nullptr && then->kind == Kind::Bool && otherwise->kind == Kind::Bool) {
    return then->number != 0 ? condition_ : pass_.scalar(Op::Not, {condition_});
  }
  escaping_.insert(escaping_.end(), {first, second});
  yields_[0].push_back(a.value);
  yields_[1].push_back(b.value);
  results_.push_back(pass_.add_value(unite(a.type, b.type)));
  return results_[results_.size() - 1];
}

void FunctionPass::Merge::join_aggregate(AggregateId id, const std::array<Effect, 2>& effects) {
  Knowledge& known = pass_.known_;
  // Each enclosing branch joins it again, so variables and nesting multiply.
  pass_.module_.count_visits(kVisitsOfJoin);
  if (pass_.module_.is_exhausted()) return known.escape_everything();
  const bool sealed = effects[0].sealed && effects[1].sealed;
  const bool escaped = known.has_escaped(id) || effects[0].escaped || effects[1].escaped;
  if (known.aggregate(id).op == Op::Cell && (sealed || !escaped)) {
    const ValueId before = known.aggregate(id).items.back();
    const auto content = [&](const Effect& effect) { return effect.last_item == kNone ? before : effect.last_item; };
    known.append_item(id, join(content(effects[0]), content(effects[1])));
    if (sealed) known.seal(id);
    if (!escaped) return;
  }
  known.escape(id);
}

ValueList FunctionPass::Merge::emit() && {
  ValueList joined;
  const ValueList& first = branches_[0].outcome.value();
  const ValueList& second = branches_[1].outcome.value();
  for (std::size_t i = 0; i < first.size(); ++i) joined.push_back(join(first[i], second[i]));
  for (const auto& [id, effects] : effects_) join_aggregate(id, effects);
  for (const ValueId value : escaping_) pass_.known_.escape_value(value);

  if (!results_.empty() || !branches_[0].code.empty() || !branches_[1].code.empty()) {
    pass_.append({.op = Op::If,
                  .regions = {pass_.add_region(std::move(branches_[0].code), yields_[0]),
                              pass_.add_region(std::move(branches_[1].code), yields_[1])},
                  .operands = {condition_},
                  .results = std::move(results_)});
  }
  pass_.code_->insert(pass_.code_->end(), after_.begin(), after_.end());
  return joined;
}

}  // namespace treejit::ir::specialise
