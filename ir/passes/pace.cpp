#include "ir/passes/pace.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "ir/analysis/cost.hpp"
#include "ir/support/stack.hpp"

namespace treejit::ir {
namespace {

constexpr std::uint64_t kMostCostOfStep = 256;

class Pacer {
 public:
  explicit Pacer(Function& function) : function_(function) {}

  /// Takes and gives the most that has run since the last step. Regions are named by index, since they are added to.
  std::uint64_t pace(RegionId region, std::uint64_t cost, bool repeats) {
    check_stack();
    std::vector<std::size_t> positions;
    for (std::size_t index = 0; index < instructions(region).size(); ++index) {
      const Op op = instructions(region)[index].op;
      const auto [first, second] = instructions(region)[index].regions;
      if (repeats && cost_of(op) != 0 && cost >= kMostCostOfStep) {
        positions.push_back(index);
        cost = 0;
      }
      if (repeats) cost += cost_of(op);
      if (region_count(op) == 0) continue;
      const std::uint64_t after_first = pace(first, cost, repeats || op == Op::Loop);
      cost = std::max(after_first, op == Op::If ? pace(second, cost, repeats) : cost);
    }
    if (!positions.empty()) insert_steps(region, positions);
    return cost;
  }

 private:
  std::vector<Instruction>& instructions(RegionId region) { return function_.regions[region].instructions; }

  void insert_steps(RegionId region, const std::vector<std::size_t>& positions) {
    std::vector<Instruction> paced;
    auto next = positions.begin();
    std::size_t index = 0;
    for (Instruction& instruction : std::exchange(instructions(region), {})) {
      if (next != positions.end() && *next == index) {
        append_step(paced, instruction.site);
        ++next;
      }
      paced.push_back(std::move(instruction));
      ++index;
    }
    instructions(region) = std::move(paced);
  }

  ValueId append_constant(std::vector<Instruction>& code, Constant constant) {
    const ValueId value = function_.add_value(constant.type());
    const auto index = static_cast<std::uint32_t>(function_.constants.size());
    function_.constants.push_back(std::move(constant));
    code.push_back({.op = Op::Const, .immediate = index, .results = {value}});
    return value;
  }

  /// An empty loop is the step that every tier already knows. The interpreter counts none for a first round.
  void append_step(std::vector<Instruction>& code, SiteId site) {
    const ValueId rounds = append_constant(code, Constant::of_number(2));
    const ValueId goes_on = append_constant(code, Constant::of_bool(true));
    const auto body = static_cast<RegionId>(function_.regions.size());
    function_.regions.push_back(
        {{function_.add_value({kNumber, Range::Finite})}, {{.op = Op::Yield, .site = site, .operands = {goes_on}}}});
    code.push_back({.op = Op::Loop, .site = site, .regions = {body}, .operands = {rounds}});
  }

  Function& function_;
};

}  // namespace

void pace_long_code(Module& module) {
  on_large_stack([&] {
    for (FunctionId id = 0; id < module.functions.size(); ++id)
      Pacer(module.functions[id]).pace(0, 0, id != module.entry);
  });
}

}  // namespace treejit::ir
