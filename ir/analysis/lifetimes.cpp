#include "ir/analysis/lifetimes.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "ir/support/stack.hpp"

namespace treejit::ir {

// One walk backwards. Positions count the instructions in that walk's order, so a later instruction has a lower one.
class Lifetimes::Analysis {
 public:
  Analysis(const Function& function, Lifetimes& result)
      : function_(function), result_(result), values_(function.types.size()) {}

  void run() {
    open_.reserve(kUsualDepth);
    find_definitions(0, 0);
    walk(0, 0);
    list_deaths();
  }

 private:
  static constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();
  static constexpr std::size_t kUsualDepth = 16;
  /// Bounds what an `if` hands to the one around it, which keeps the walk linear.
  static constexpr std::size_t kMostBranchDeaths = 32;

  struct ValueState {
    std::uint32_t depth = 0;             ///< Of the region that defines it.
    std::uint32_t death = kNone;         ///< The number of the instruction, of that region, that last holds a use.
    std::uint32_t next_use = kNone;      ///< The position of the use that the walk saw most recently.
    std::uint32_t farthest_use = kNone;  ///< The lowest position of a use that can follow that one, itself included.
  };

  /// An instruction that the walk is in.
  struct Open {
    std::uint32_t number = 0;
    std::uint32_t first_position = 0;  ///< It and its regions have this position and higher ones.
    std::uint32_t else_end = 0;        ///< In an `if`'s first branch: the other has the positions below this.
  };

  /// A last use, and the position of the next use in the text, which lies in another branch.
  struct LastUse {
    ValueId value = 0;
    std::uint32_t next_use = kNone;
  };

  void find_definitions(RegionId id, std::uint32_t depth) {
    check_stack();
    const Region& region = function_.regions[id];
    result_.first_instruction_[id] = static_cast<std::uint32_t>(result_.first_operand_.size());
    for (const ValueId parameter : region.parameters) values_[parameter].depth = depth;
    for (const Instruction& instruction : region.instructions) {
      result_.first_operand_.push_back(operand_count_);
      operand_count_ += static_cast<std::uint32_t>(instruction.operands.size());
      for (const ValueId value : instruction.results) values_[value].depth = depth;
    }
    for (const Instruction& instruction : region.instructions) {
      for (int i = 0; i < region_count(instruction.op); ++i) find_definitions(instruction.regions[i], depth + 1);
    }
    if (depth == 0) result_.last_use_.resize(operand_count_);
  }

  /// Values of regions shallower than `loop_depth` live through every round of the innermost loop.
  void walk(RegionId id, std::uint32_t loop_depth) {
    check_stack();
    const std::vector<Instruction>& instructions = function_.regions[id].instructions;
    for (std::size_t index = instructions.size(); index-- > 0;) {
      const Instruction& instruction = instructions[index];
      const auto number = static_cast<std::uint32_t>(result_.number(id, index));
      for (const ValueId value : instruction.results) {
        if (values_[value].death == kNone) values_[value].death = number;
      }
      open_.push_back({number, position_, position_});
      if (instruction.op == Op::If) {
        walk_branches(instruction, loop_depth);
      } else if (region_count(instruction.op) != 0) {
        walk(instruction.regions[0],
             instruction.op == Op::Loop ? static_cast<std::uint32_t>(open_.size()) : loop_depth);
      }
      open_.back().else_end = open_.back().first_position;
      for (std::size_t operand = instruction.operands.size(); operand-- > 0;) {
        result_.last_use_[result_.first_operand_[number] + operand] = use(instruction.operands[operand], loop_depth);
      }
      open_.pop_back();
      ++position_;
    }
  }

  void walk_branches(const Instruction& instruction, std::uint32_t loop_depth) {
    const std::uint32_t first_position = position_;
    const std::size_t else_deaths = deaths_.size();
    walk(instruction.regions[1], loop_depth);
    keep_outer_deaths(else_deaths, [](const LastUse&) { return true; });
    const std::uint32_t else_end = open_.back().else_end = position_;
    const std::size_t then_deaths = deaths_.size();
    walk(instruction.regions[0], loop_depth);
    keep_outer_deaths(then_deaths,
                      [&](const LastUse& death) { return death.next_use == kNone || death.next_use < first_position; });

    Slice& in_then = result_.unneeded_[instruction.regions[0]] = open_slice();
    for (std::size_t i = else_deaths; i < then_deaths; ++i) {
      if (values_[deaths_[i].value].next_use < else_end) extend(in_then, deaths_[i].value);
    }
    Slice& in_else = result_.unneeded_[instruction.regions[1]] = open_slice();
    for (std::size_t i = then_deaths; i < deaths_.size(); ++i) extend(in_else, deaths_[i].value);
  }

  /// Of the last uses from `first` on, keeps a few of values from outside the open `if`, each value's latest only.
  template <class Predicate>
  void keep_outer_deaths(std::size_t first, const Predicate& wanted) {
    std::size_t kept = first;
    for (std::size_t i = first; i < deaths_.size() && kept - first < kMostBranchDeaths; ++i) {
      const LastUse death = deaths_[i];
      if (values_[death.value].depth < open_.size() && wanted(death)) deaths_[kept++] = death;
    }
    deaths_.resize(kept);
  }

  /// Gives whether this is a last use.
  bool use(ValueId value, std::uint32_t loop_depth) {
    ValueState& state = values_[value];
    ++result_.use_counts_[value];
    if (state.death == kNone) state.death = open_[state.depth].number;
    const bool is_final = state.next_use == kNone || only_in_other_branch(state);
    const bool is_last = is_final && state.depth >= loop_depth;
    if (is_last && state.depth + 1 < open_.size() && !function_.types[value].within(kPlain)) {
      deaths_.push_back({value, state.next_use});
    }
    state.next_use = position_;
    if (is_final) state.farthest_use = position_;
    return is_last;
  }

  /// Whether the next use, and all that can follow it, are in the second branch of an `if` whose first is being walked.
  [[nodiscard]] bool only_in_other_branch(const ValueState& state) const {
    const auto inner = std::upper_bound(open_.begin(), open_.end(), state.next_use,
                                        [](std::uint32_t use, const Open& open) { return use < open.first_position; });
    if (inner == open_.begin()) return false;
    const Open& common = inner[-1];
    return state.next_use < common.else_end && state.farthest_use >= common.first_position;
  }

  [[nodiscard]] Slice open_slice() const { return {static_cast<std::uint32_t>(result_.pool_.size()), 0}; }

  void extend(Slice& slice, ValueId value) {
    result_.pool_.push_back(value);
    ++slice.size;
  }

  void list_deaths() {
    std::vector<Slice>& slices = result_.dead_after_;
    slices.resize(result_.first_operand_.size());
    for (const ValueState& state : values_) {
      if (state.death != kNone) ++slices[state.death].size;
    }
    auto end = static_cast<std::uint32_t>(result_.pool_.size());
    for (Slice& slice : slices) {
      slice.begin = end;
      end += std::exchange(slice.size, 0);
    }
    result_.pool_.resize(end);
    for (ValueId value = 0; value < values_.size(); ++value) {
      if (values_[value].death == kNone) continue;
      Slice& slice = slices[values_[value].death];
      result_.pool_[slice.begin + slice.size++] = value;
    }
  }

  const Function& function_;
  Lifetimes& result_;
  std::vector<ValueState> values_;
  std::vector<Open> open_;  ///< By depth.
  std::vector<LastUse> deaths_;
  std::uint32_t position_ = 0;
  std::uint32_t operand_count_ = 0;
};

Lifetimes::Lifetimes(const Function& function)
    : first_instruction_(function.regions.size()),
      unneeded_(function.regions.size()),
      use_counts_(function.types.size()) {
  first_operand_.reserve(function.types.size() + function.regions.size());
  on_large_stack([&] { Analysis(function, *this).run(); });
}

}  // namespace treejit::ir
