// Unrolling loops of a known count, and finding the types that the others carry.

#include <algorithm>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

/// A loop over an array that the program spells out, such as a call's arguments, is unrolled whatever its length.
constexpr std::size_t kMostUnrolledRounds = 32;

ValueList all_but_first(std::span<const ValueId> values) { return ValueList(values.subspan(1)); }

}  // namespace

FunctionPass::Outcome FunctionPass::walk_loop(const Instruction& loop, Values operands) {
  if (const Constant* count = constant_of(operands[0])) {
    const std::size_t most = module_.is_too_large() ? 1 : std::max(kMostUnrolledRounds, longest_computed_array_);
    if (!(count->number > static_cast<double>(most))) return unroll(loop, 0, count->number, all_but_first(operands));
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
  for (const ValueId initial : operands.subspan(1)) {
    types.push_back(type_of(initial));
    known_.escape_value(initial);
  }
  // Assume that every round starts like the first, and walk the body again while it proves otherwise.
  for (;;) {
    const bool assume_nothing = module_.is_exhausted();
    if (assume_nothing) {
      std::fill(types.begin() + 1, types.end(), kAny);
      known_.escape_everything();
    }
    const std::size_t first_touched = known_.touched().size();
    const AggregateId older_than = known_.aggregate_count();
    ValueList parameters;
    for (const Type type : types) parameters.push_back(add_value(type));
    bool widened = false;
    Branch body = attempt([&] {
      Outcome outcome = walk_region(loop.regions[0], parameters);
      for (std::size_t i = 1; outcome && i < types.size(); ++i) {
        const ValueId next = (*outcome)[i];
        known_.escape_value(next);
        if (includes(types[i], type_of(next))) continue;
        types[i] = types[i].kinds | type_of(next).kinds;
        widened = true;
      }
      return outcome;
    });
    if (escape_touched(first_touched, older_than) || widened) continue;

    ValueList results;
    for (const Type type : std::span(types).subspan(1)) results.push_back(add_value(type));
    append({.op = Op::Loop,
            .regions = {add_region(std::move(body.code), body.outcome, std::move(parameters))},
            .operands = ValueList(operands),
            .results = results});
    return results;
  }
}

}  // namespace treejit::ir::specialise
