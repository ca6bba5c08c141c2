#include "ir/passes/specialise/knowledge.hpp"

namespace treejit::ir::specialise {

void Knowledge::narrow(ValueId value, Type type) {
  const Type before = facts_[value].type;
  const Type after = intersect(before, type);
  if (after != before) apply({Change::Of::Type, value, 0, before, after});
}

void Knowledge::learn_constant(ValueId value, std::uint32_t constant) {
  if (facts_[value].constant == kNone) apply({Change::Of::Constant, value, constant});
}

void Knowledge::add_aggregate(ValueId value, Op op, std::span<const ValueId> items, FunctionId function) {
  const AggregateId id = facts_[value].aggregate = aggregate_count();
  aggregates_.push_back({.op = op, .function = function, .items = {items.begin(), items.end()}});
  for (const ValueId item : items) hold(id, item);
}

const Aggregate* Knowledge::contents(ValueId value) const {
  const AggregateId id = facts_[value].aggregate;
  if (id == kNone) return nullptr;
  const Aggregate& found = aggregates_[id];
  const bool immutable = found.sealed || found.op == Op::Closure || found.op == Op::Error;
  return immutable || !has_escaped(id) ? &found : nullptr;
}

void Knowledge::hold(AggregateId id, ValueId item) {
  const AggregateId inner = facts_[item].aggregate;
  if (inner == kNone) return;
  aggregates_[id].held.push_back(inner);
  if (has_escaped(id)) escape(inner);
}

void Knowledge::append_item(AggregateId id, ValueId item) {
  apply({Change::Of::Item, id, item});
  hold(id, item);
}

void Knowledge::seal(AggregateId id) {
  if (!aggregates_[id].sealed) apply({Change::Of::Seal, id});
}

void Knowledge::escape(AggregateId id) {
  if (aggregates_[id].escaped) return;
  for (std::vector<AggregateId> pending{id}; !pending.empty();) {
    const AggregateId next = pending.back();
    pending.pop_back();
    if (aggregates_[next].escaped) continue;
    apply({Change::Of::Escape, next});
    pending.insert(pending.end(), aggregates_[next].held.begin(), aggregates_[next].held.end());
  }
}

void Knowledge::escape_value(ValueId value) {
  if (facts_[value].aggregate != kNone) escape(facts_[value].aggregate);
}

void Knowledge::apply(const Change& change) {
  log_.push_back(change);
  switch (change.of) {
    case Change::Of::Type:
      facts_[change.target].type = change.after;
      return;
    case Change::Of::Constant:
      facts_[change.target].constant = change.value;
      return;
    case Change::Of::Item:
      aggregates_[change.target].items.push_back(change.value);
      break;
    case Change::Of::Escape:
      aggregates_[change.target].escaped = true;
      break;
    case Change::Of::Seal:
      aggregates_[change.target].sealed = true;
      break;
  }
  touched_.push_back(change.target);
}

std::vector<Change> Knowledge::undo(std::size_t mark) {
  std::vector<Change> undone(log_.begin() + static_cast<std::ptrdiff_t>(mark), log_.end());
  for (; log_.size() > mark; log_.pop_back()) {
    const Change& change = log_.back();
    switch (change.of) {
      case Change::Of::Type:
        facts_[change.target].type = change.before;
        break;
      case Change::Of::Constant:
        facts_[change.target].constant = kNone;
        break;
      case Change::Of::Item:
        aggregates_[change.target].items.pop_back();
        break;
      case Change::Of::Escape:
        aggregates_[change.target].escaped = false;
        break;
      case Change::Of::Seal:
        aggregates_[change.target].sealed = false;
        break;
    }
  }
  return undone;
}

void Knowledge::redo(std::span<const Change> changes) {
  for (const Change& change : changes) apply(change);
}

}  // namespace treejit::ir::specialise
