#pragma once

#include <array>
#include <map>
#include <set>
#include <vector>

#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {

/// Joins two branches that both return into one `if`. A value or a cell's content that differs becomes a result.
/// Where each branch makes an aggregate of the same shape, the items become results and one is made after the `if`.
class FunctionPass::Merge {
 public:
  /// `older_than` is the number of aggregates that there were before the branches.
  Merge(FunctionPass& pass, ValueId condition, std::array<Branch, 2> branches, AggregateId older_than);
  ValueList emit() &&;

 private:
  /// What one branch did to an aggregate from before it.
  struct Effect {
    ValueId last_item = kNone;
    bool escaped = false;
    bool sealed = false;
  };
  struct Seen {
    ValueId value = 0;
    Type type;
  };

  Seen seen_in(std::size_t side, ValueId value);
  ValueId join(ValueId first, ValueId second);
  void count_reference(ValueId value, int weight);
  [[nodiscard]] bool are_alike(ValueId first, ValueId second) const;
  ValueId join_items(ValueId first, ValueId second);
  void join_aggregate(AggregateId id, const std::array<Effect, 2>& effects);

  FunctionPass& pass_;
  ValueId condition_;
  std::array<Branch, 2> branches_;
  AggregateId older_than_;
  std::array<std::vector<const Change*>, 2> value_changes_;  ///< By value, then in order.
  std::map<AggregateId, std::array<Effect, 2>> effects_;
  /// For aggregates made in a branch: how often what outlives it refers to them.
  std::map<AggregateId, int> references_;
  std::set<AggregateId> counted_;
  std::vector<Instruction> after_;
  std::array<ValueList, 2> yields_;
  ValueList results_;
  std::vector<ValueId> escaping_;
};

}  // namespace treejit::ir::specialise
