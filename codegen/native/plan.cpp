#include "codegen/plan.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "codegen/native/survey.hpp"
#include "ir/passes/outline.hpp"
#include "ir/walk.hpp"

namespace treejit::codegen {
namespace {

using ir::Op;

/// LLVM's fast selector takes a few seconds for this many.
constexpr std::size_t kLargestProgram = 250'000;

struct Obstacle {
  std::string_view reason;
  std::string_view advice;
};

constexpr Obstacle kCatch{"catch",
                          "The interpreter runs code whose errors are caught. Move the costly work out of it, or test "
                          "for the bad case instead of catching it."};
constexpr Obstacle kEscapingClosure{
    "escaping-closure",
    "This function is stored or passed to code that is not inlined, so it takes boxed arguments and, unless it is "
    "small, is interpreted. Call it by name where it is defined."};
constexpr Obstacle kDynamicCall{"dynamic-call",
                                "The function called here is known only at run time. Choose between calls instead of "
                                "between functions."};
constexpr Obstacle kStream{"stream",
                           "A stream computes its elements on demand, outside machine code. Use an array or recursion "
                           "where the elements are all needed."};

class Planner {
 public:
  explicit Planner(const ir::Module& module) : module_(module), roles_(assign_roles(module)) {}

  Plan plan() && {
    for (ir::FunctionId id = 0; id < roles_.size(); ++id) {
      const ir::Function& function = module_.functions[id];
      if (!roles_[id].compiled) continue;
      ir::for_each_instruction(function, [&](const ir::Instruction& instruction) {
        ++plan_.size;
        if (!roles_[id].only_a_closure) weigh(instruction);
      });
    }
    if (!roles_[module_.entry].compiled) {
      note(0, kCatch, Tier::Mixed);
    } else if (plan_.size > kLargestProgram) {
      plan_.remarks = {{0, Tier::Mixed, "too-large",
                        "The program has " + std::to_string(plan_.size) + " instructions after inlining, and at most " +
                            std::to_string(kLargestProgram) + " are compiled. Split it into several programs."}};
    } else if (plan_.remarks.empty()) {
      plan_.tier = Tier::Native;
    } else if (own_work_ > 0 || handovers_ > 1) {
      plan_.tier = Tier::Mixed;
    }
    return std::move(plan_);
  }

 private:
  [[nodiscard]] std::optional<Obstacle> obstacle(const ir::Instruction& step) const {
    if (step.op == Op::Closure) return kEscapingClosure;
    if (step.op == Op::Call || step.op == Op::Apply) return kDynamicCall;
    if (step.op == Op::CallFunction && !roles_[step.immediate].compiled) return kCatch;
    // A library function reaches the interpreter only through closures, which are noted where they are made.
    if (step.op == Op::CallLibrary && module_.library[step.immediate].result.kinds == ir::kStream) return kStream;
    return std::nullopt;
  }

  void weigh(const ir::Instruction& step) {
    const std::optional<Obstacle> found = obstacle(step);
    if (found) {
      note(step.site, *found, Tier::Native);
      handovers_ += step.op != Op::Closure ? 1 : 0;
      if (step.op == Op::CallFunction) own_work_ -= ir::kInstructionsAfterOutlinedCall;
    } else if (step.op != Op::Const && step.op != Op::Input && !ir::is_terminator(step.op)) {
      ++own_work_;
    }
  }

  void note(ir::SiteId site, const Obstacle& found, Tier missed) {
    if (!noted_.emplace(module_.sites[site].place, found.reason).second) return;
    plan_.remarks.push_back({site, missed, found.reason, std::string(found.advice)});
  }

  const ir::Module& module_;
  std::vector<Role> roles_;
  Plan plan_;
  std::set<std::pair<ir::PlaceId, std::string_view>> noted_;
  std::int64_t own_work_ = 0;
  std::size_t handovers_ = 0;
};

}  // namespace

Plan plan_native(const ir::Module& module) { return Planner(module).plan(); }

bool has_plain_form(const ir::Module& module) {
  const ir::Function& function = module.functions[module.entry];
  bool plain = function.results.size() == 1 && ir::is_number_or_bool(function.results[0]) && is_self_contained(module);
  ir::for_each_instruction(function, [&](const ir::Instruction& instruction) {
    plain = plain && instruction.op != Op::Raise &&
            (instruction.op != Op::Input || ir::is_number_or_bool(module.inputs[instruction.immediate].type));
  });
  return plain;
}

}  // namespace treejit::codegen
