// Answering reads of arrays, objects, cells and errors whose contents are known.

#include <algorithm>
#include <cmath>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

/// Up to this many entries, a read with a computed key becomes a chain of comparisons and needs no allocation.
constexpr std::size_t kLongestChain = 16;

}  // namespace

FunctionPass::Outcome FunctionPass::heap_op(Op op, Values operands, std::uint32_t immediate) {
  const OpInfo& row = info(op);
  if (row.effects == kAllocates) return ValueList{allocate(op, operands, immediate)};
  if (row.effects == kWrites) {
    write(op, operands);
    return ValueList();
  }
  Type type = row.result;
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
  if (items.size() > kLongestChain) return std::nullopt;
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
  if (pairs.size() > 2 * kLongestChain) return std::nullopt;
  ValueId found = constant({});
  for (std::size_t i = 0; i < pairs.size(); i += 2) {
    const Outcome chosen = branch(
        scalar(Op::Same, {key, pairs[i]}), [&] { return Outcome({pairs[i + 1]}); }, [&] { return Outcome({found}); });
    found = chosen.value()[0];
  }
  return found;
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
    std::vector<std::vector<Constant>>& sets = module_.target().sets;
    sets.push_back(std::move(constants));
    found = scalar(Op::Member, ValueList{wanted}, static_cast<std::uint32_t>(sets.size() - 1));
  }
  for (const ValueId element : compared) found = scalar(Op::Or, {found, scalar(Op::Same, {wanted, element})});
  return found;
}

}  // namespace treejit::ir::specialise
