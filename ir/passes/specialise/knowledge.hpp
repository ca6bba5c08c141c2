#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "ir/module.hpp"

namespace treejit::ir::specialise {

inline constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

using AggregateId = std::uint32_t;

/// An array, object, cell, closure or error whose allocation the pass has seen.
///
/// The allocation and every write to it are always emitted. Knowing the contents only lets reads be answered here,
/// after which dead code elimination finds the allocation unread. So nothing has to be rebuilt when one escapes.
struct Aggregate {
  Op op = Op::Array;
  FunctionId function = 0;  ///< Of a closure, in the source module.
  bool escaped = false;     ///< Code that the pass cannot see may reach it.
  bool sealed = false;
  /// Elements; keys and values, the latest last; a cell's successive values; captures; an error's operands.
  std::vector<ValueId> items;
  /// Every aggregate that it has held on any path, all of which escape with it.
  std::vector<AggregateId> held;
};

/// What holds of one value at the point that the pass has reached.
struct Facts {
  Type type;
  std::uint32_t constant = kNone;  ///< Index into the new function's constants.
  AggregateId aggregate = kNone;
  Op op = Op::Unreachable;  ///< With the next two, the scalar instruction that defined it.
  std::uint32_t immediate = 0;
  std::array<ValueId, 2> operands{};
};

/// One step of learning, which can be undone when a branch ends and done again if that branch is the only one left.
struct Change {
  enum class Of : std::uint8_t { Type, Constant, Item, Escape, Seal };
  Of of = Of::Type;
  std::uint32_t target = 0;  ///< A value for the first two, else an aggregate.
  std::uint32_t value = 0;   ///< The constant or the item.
  Type before;
  Type after;
};

/// All that is known about the values of the function under construction.
class Knowledge {
 public:
  [[nodiscard]] const Facts& operator[](ValueId value) const { return facts_[value]; }
  void add_value(const Facts& facts) { facts_.push_back(facts); }
  void narrow(ValueId value, Type type);
  void learn_constant(ValueId value, std::uint32_t constant);

  void add_aggregate(ValueId value, Op op, std::span<const ValueId> items, FunctionId function = 0);
  [[nodiscard]] AggregateId aggregate_count() const { return static_cast<AggregateId>(aggregates_.size()); }
  [[nodiscard]] const Aggregate& aggregate(AggregateId id) const { return aggregates_[id]; }
  /// The value's aggregate, if its contents are known; valid until the next is added.
  [[nodiscard]] const Aggregate* contents(ValueId value) const;
  [[nodiscard]] bool has_escaped(AggregateId id) const { return aggregates_[id].escaped || id < escaped_below_; }

  void append_item(AggregateId id, ValueId item);
  void seal(AggregateId id);
  void escape(AggregateId id);
  void escape_value(ValueId value);
  /// For good, on every path, and in constant time.
  void escape_everything() { escaped_below_ = aggregate_count(); }

  [[nodiscard]] std::size_t mark() const { return log_.size(); }
  /// Forgets what was learnt since the mark, and gives it.
  std::vector<Change> undo(std::size_t mark);
  void redo(std::span<const Change> changes);

  /// Every aggregate that was changed or escaped so far, in order, on paths that were undone too.
  [[nodiscard]] const std::vector<AggregateId>& touched() const { return touched_; }

 private:
  void hold(AggregateId id, ValueId item);
  void apply(const Change& change);

  std::vector<Facts> facts_;
  std::vector<Aggregate> aggregates_;
  std::vector<Change> log_;
  std::vector<AggregateId> touched_;
  AggregateId escaped_below_ = 0;
};

}  // namespace treejit::ir::specialise
