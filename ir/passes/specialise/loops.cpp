// Unrolling loops of a known count, and finding the types that the others carry.

#include <algorithm>
#include <cmath>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

/// A loop over an array that the program spells out, such as a call's arguments, is unrolled whatever its length.
constexpr std::size_t kMostUnrolledRounds = 32;

ValueList all_but_first(std::span<const ValueId> values) { return ValueList(values.subspan(1)); }

}  // namespace

FunctionPass::Outcome FunctionPass::walk_loop(const Instruction& loop, Values operands) {
  if (const Constant* count = constant_of(operands[0])) {
    const double rounds = count->number > 0 ? std::ceil(count->number) : 0;
    if (rounds <= 1 || (rounds <= static_cast<double>(std::max(kMostUnrolledRounds, longest_computed_array_)) &&
                        module_.may_duplicate(static_cast<std::size_t>(rounds)))) {
      return unroll(loop, 0, rounds, all_but_first(operands));
    }
  }
  return emit_loop(loop, operands);
}

FunctionPass::Outcome FunctionPass::unroll(const Instruction& loop, double index, double count, ValueList carried) {
  while (index < count) {
    ValueList parameters{number(index++)};
    for (const ValueId value : carried) parameters.push_back(value);
    const Outcome outcome = walk_region(loop.regions[0], parameters);
    if (!outcome) return std::nullopt;
    carried = all_but_first(*outcome);
    const ValueId go_on = simplest((*outcome)[0]);
    const Constant* known = constant_of(go_on);
    if (known != nullptr && known->number == 0) break;
    if (known == nullptr && index < count) {
      known_.narrow(go_on, kBool);
      return branch(go_on, [&] { return unroll(loop, index, count, carried); }, [&] { return Outcome(carried); });
    }
  }
  return carried;
}

FunctionPass::Outcome FunctionPass::emit_loop(const Instruction& loop, Values operands) {
  std::vector<Type> types{{kNumber, Range::Finite}};
  std::vector<bool> varies(operands.size());
  varies.front() = true;
  for (const ValueId initial : operands.subspan(1)) types.push_back(type_of(initial));
  // Assume that every round starts like the first, and walk the body again while it proves otherwise.
  for (;;) {
    const bool assumes_nothing = module_.is_exhausted();
    if (assumes_nothing) {
      std::fill(types.begin() + 1, types.end(), kAny);
      varies.assign(varies.size(), true);
      known_.escape_everything();
    }
    ValueList parameters;
    ValueList starts;
    for (std::size_t i = 0; i < types.size(); ++i) {
      parameters.push_back(add_value(types[i]));
      starts.push_back(varies[i] ? parameters[i] : operands[i]);
      if (varies[i]) known_.escape_value(operands[i]);
    }
    const std::size_t first_touched = known_.touched().size();
    const AggregateId older_than = known_.aggregate_count();
    bool widened = false;
    ++open_loops_;
    Branch body = attempt([&] {
      Outcome outcome = walk_region(loop.regions[0], starts);
      for (std::size_t i = 1; outcome && i < types.size(); ++i) {
        const ValueId next = (*outcome)[i];
        if (next == starts[i]) continue;
        known_.escape_value(next);
        widened |= !varies[i] || !includes(types[i], type_of(next));
        varies[i] = true;
        if (!includes(types[i], type_of(next))) types[i] = types[i].kinds | type_of(next).kinds;
      }
      return outcome;
    });
    --open_loops_;
    // A walk that ran out of budget has lost track of what the body changes.
    if (escape_touched(first_touched, older_than) || widened || module_.is_exhausted() != assumes_nothing) continue;

    ValueList results;
    ValueList last;
    for (std::size_t i = 1; i < types.size(); ++i) {
      results.push_back(add_value(types[i]));
      last.push_back(varies[i] ? results[i - 1] : operands[i]);
    }
    append({.op = Op::Loop,
            .regions = {add_region(std::move(body.code), body.outcome, std::move(parameters))},
            .operands = ValueList(operands),
            .results = results});
    return last;
  }
}

}  // namespace treejit::ir::specialise
