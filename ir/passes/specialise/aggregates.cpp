// Answering reads of arrays, objects, cells and errors whose contents are known.

#include <algorithm>
#include <cmath>
#include <map>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

/// Up to this many entries, a read with a computed key becomes a chain of comparisons and needs no allocation.
constexpr std::size_t kLongestChain = 16;
/// Up to this many, a binary search.
constexpr std::size_t kLargestSearchedTable = 1024;
constexpr std::size_t kItemsOfVisit = 32;

bool is_search(Op op, bool has_constant_key) {
  return op == Op::ArrayHas || op == Op::ObjectHas || op == Op::ObjectGet || (op == Op::ArrayGet && !has_constant_key);
}

}  // namespace

FunctionPass::Outcome FunctionPass::heap_op(Op op, Values operands, std::uint32_t immediate) {
  const OpInfo& row = info(op);
  if (row.effects == kAllocates) return ValueList{allocate(op, operands, immediate)};
  if (row.effects == kWrites) {
    write(op, operands);
    return ValueList();
  }
  Type type = row.result;
  if (const Aggregate* aggregate = known_.contents(operands[0]);
      aggregate != nullptr && is_search(op, operands.size() > 1 && constant_of(operands[1]) != nullptr)) {
    module_.count_visits(aggregate->items.size() / kItemsOfVisit);
    if (module_.is_exhausted() && aggregate->items.size() > kItemsOfVisit) known_.escape_everything();
  }
  if (const Aggregate* aggregate = known_.contents(operands[0])) {
    if (const std::optional<ValueId> known = read_known(op, *aggregate, operands)) return ValueList{*known};
    if (type == kAny) {
      type = kUndefined;
      const std::size_t step = op == Op::ObjectGet ? 2 : 1;
      for (std::size_t i = step - 1; i < aggregate->items.size(); i += step)
        type = unite(type, type_of(aggregate->items[i]));
      // The result may be any of the items, under a name that the pass cannot follow.
      for (const AggregateId held : aggregate->held) known_.escape(held);
    }
  }
  return ValueList{row.effects == kPure ? emit_shared(op, operands, 0, type) : emit(op, operands, 0, type)};
}

ValueId FunctionPass::allocate(Op op, Values operands, std::uint32_t immediate) {
  const ValueId result = emit(op, operands, immediate, info(op).result);
  known_.add_aggregate(result, op, operands, immediate);
  if (op == Op::Array && operands.size() > longest_computed_array_ && !constants_of(operands)) {
    longest_computed_array_ = operands.size();
  }
  for (std::size_t i = 0; op == Op::Object && i < operands.size(); i += 2) {
    if (constant_of(operands[i]) == nullptr) known_.escape_value(result);
  }
  return result;
}

void FunctionPass::write(Op op, Values operands) {
  emit_effect(op, operands);
  const AggregateId target = known_[operands[0]].aggregate;
  if (target == kNone) return known_.escape_value(operands.back());
  if (op == Op::ObjectSet && constant_of(operands[1]) == nullptr) known_.escape(target);
  for (const ValueId item : operands.subspan(1)) known_.append_item(target, item);
  if (op == Op::Seal) known_.seal(target);
}

std::optional<ValueId> FunctionPass::read_known(Op op, const Aggregate& aggregate, Values operands) {
  const std::vector<ValueId>& items = aggregate.items;
  const ValueId key = operands.back();
  switch (op) {
    case Op::Load:
      return items.back();
    case Op::ErrorMessage:
      return items[1];
    case Op::ArrayLength:
      return number(static_cast<double>(items.size()));
    case Op::ArrayHas:
      return search(key, items);
    case Op::ObjectGet:
      return look_up(key, items);
    case Op::ObjectHas: {
      std::vector<ValueId> keys;
      for (std::size_t i = 0; i < items.size(); i += 2) keys.push_back(items[i]);
      return search(key, keys);
    }
    default:
      break;
  }
  if (const Constant* index = constant_of(key)) {
    const double at = index->number;
    const bool inside = at >= 0 && at < static_cast<double>(items.size()) && at == std::trunc(at);
    return inside ? items[static_cast<std::size_t>(at)] : constant({});
  }
  if (items.size() > kLargestSearchedTable) return std::nullopt;
  std::vector<ValueId> pairs;
  for (std::size_t i = 0; i < items.size(); ++i) pairs.insert(pairs.end(), {number(static_cast<double>(i)), items[i]});
  return look_up(key, pairs);
}

std::optional<ValueId> FunctionPass::look_up(ValueId key, const std::vector<ValueId>& pairs) {
  if (constant_of(key) != nullptr) {
    for (std::size_t i = pairs.size(); i > 0; i -= 2) {
      if (pairs[i - 2] == key) return pairs[i - 1];
    }
    return constant({});
  }
  const std::size_t count = pairs.size() / 2;
  if (count > kLongestChain) {
    // A table that holds aggregates is allocated anyway, and one that a loop reads is allocated once for many reads.
    const bool scalars = count <= kLargestSearchedTable && std::all_of(pairs.begin(), pairs.end(), [&](ValueId item) {
                           return type_of(item).within(kScalar);
                         });
    if (!scalars || open_loops_ > 0 || !module_.may_duplicate(count)) return std::nullopt;
  }
  std::map<std::pair<double, std::string>, std::array<ValueId, 2>> latest;
  for (std::size_t i = 0; i < pairs.size(); i += 2) {
    latest[{constant_of(pairs[i])->number, constant_of(pairs[i])->text}] = {pairs[i], pairs[i + 1]};
  }
  std::vector<std::array<ValueId, 2>> entries;
  entries.reserve(latest.size());
  for (const auto& [order, entry] : latest) entries.push_back(entry);
  return choose_entry(key, entries);
}

ValueId FunctionPass::choose_entry(ValueId key, std::span<const std::array<ValueId, 2>> entries) {
  if (entries.empty()) return constant({});
  const bool bisects = entries.size() > kLongestChain;
  const std::size_t split = bisects ? entries.size() / 2 : 1;
  const Op less = type_of(key).within(kString) ? Op::StringLt : Op::Lt;
  const Outcome chosen = branch(
      bisects ? scalar(less, {key, entries[split][0]}) : scalar(Op::Same, {key, entries[0][0]}),
      [&] { return Outcome({bisects ? choose_entry(key, entries.first(split)) : entries[0][1]}); },
      [&] { return Outcome({choose_entry(key, entries.subspan(split))}); });
  return chosen.value()[0];
}

std::optional<ValueId> FunctionPass::search(ValueId wanted, const std::vector<ValueId>& elements) {
  std::vector<Constant> constants;
  std::vector<ValueId> compared;
  for (const ValueId element : elements) {
    if (constant_of(element) != nullptr && constant_of(wanted) == nullptr) {
      constants.push_back(*constant_of(element));
    } else if (constant_of(element) == nullptr || constant_of(element)->text == constant_of(wanted)->text) {
      compared.push_back(element);
    }
  }
  if (compared.size() > kLongestChain && constant_of(wanted) == nullptr) return std::nullopt;
  ValueId found = boolean(false);
  if (constants.size() == 1) {
    compared.push_back(constant(constants.front()));
  } else if (!constants.empty()) {
    found = scalar(Op::Member, ValueList{wanted}, module_.add_set(std::move(constants)));
  }
  for (const ValueId element : compared) found = scalar(Op::Or, {found, scalar(Op::Same, {wanted, element})});
  return found;
}

}  // namespace treejit::ir::specialise
