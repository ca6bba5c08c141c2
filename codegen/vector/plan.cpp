#include "codegen/plan.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "codegen/vector/flat.hpp"
#include "ir/analysis/cost.hpp"
#include "ir/passes/outline.hpp"
#include "ir/support/stack.hpp"

namespace treejit::codegen {
namespace {

using ir::Op;

/// LLVM takes more than linear time over one block of vectors.
constexpr std::size_t kMostLiveNodes = 4000;
constexpr std::size_t kMostRemarks = 16;

struct Reason {
  std::string_view code;
  std::string advice;
};

Reason host_reason(const ir::HostFunction& function) {
  if (!function.pure) {
    return {"impure-host-call",
            "'" + function.name + "' may have effects, so it runs a row at a time; declare it pure if it is."};
  }
  return {"no-batch-form",
          "'" + function.name + "' takes one row a call; register it as a typed function with a batch form."};
}

Reason nested_column(const ir::Input& input) {
  return {"nested-column", "Column '" + input.name + "' is read a row at a time; pass its scalar parts as columns."};
}

Reason reason_for(const ir::Module& module, const ir::Instruction& instruction) {
  const auto catches = [] {
    return Reason{"catches-errors", "A kernel cannot catch an error; test for the bad case instead."};
  };
  switch (instruction.op) {
    case Op::CallHost:
    case Op::CallHostOrNull:
      return host_reason(module.host_functions[instruction.immediate]);
    case Op::Observe:
      return {"traced", "A traced program shows each value a row at a time; turn tracing off."};
    case Op::Input:
      return nested_column(module.inputs[instruction.immediate]);
    case Op::Yield:
      return {"nested-result", "The result is not always a scalar; compile its parts as separate outputs."};
    case Op::Concat:
      return {"builds-string", "A kernel makes no new strings; choose among constants and columns instead."};
    case Op::Loop:
      return {"loop", "This loop could not be unrolled; a kernel needs a short list of a fixed length."};
    case Op::Try:
      return catches();
    case Op::CallFunction:
      if (ir::has_try(module.functions[instruction.immediate])) return catches();
      [[fallthrough]];
    case Op::Call:
    case Op::Apply:
      return {"call-not-inlined", "This call is recursive, too large to inline, or of a function chosen at run time."};
    case Op::CallLibrary:
      return {"library-call", "'" + module.library[instruction.immediate].name +
                                  "' has no vector form; compute it beforehand and pass it as a column."};
    default:
      return {"heap-value", "An array, object or function is needed at run time; index it only by constants."};
  }
}

std::vector<Remark> remarks_on(const ir::Module& module, const std::vector<const ir::Instruction*>& obstacles) {
  std::vector<Remark> remarks;
  std::set<std::pair<ir::PlaceId, std::string_view>> seen;
  for (const ir::Instruction* instruction : obstacles) {
    Reason reason = reason_for(module, *instruction);
    if (!seen.emplace(module.sites[instruction->site].place, reason.code).second) continue;
    remarks.push_back({instruction->site, Tier::Vector, reason.code, std::move(reason.advice)});
    if (remarks.size() == kMostRemarks) break;
  }
  return remarks;
}

/// Such an instruction may hide in a region that raises, which flattening skips and the driver may not replay.
std::vector<const ir::Instruction*> host_effects(const ir::Module& module) {
  std::vector<const ir::Instruction*> found;
  for (const ir::Function& function : module.functions) {
    for (const ir::Region& region : function.regions) {
      for (const ir::Instruction& instruction : region.instructions) {
        const bool is_call = instruction.op >= Op::Call && instruction.op <= Op::CallFunction;
        if (!is_call && (ir::effects_of(module, function, instruction) & ir::kHost) != 0) found.push_back(&instruction);
      }
    }
  }
  return found;
}

/// What keeps a program from the tier although its code could be a kernel.
std::optional<Remark> remark_on_data(const ir::Module& module, std::span<const runtime::ColumnShape> shapes) {
  // A bad cell is its row's error even if the optimiser has dropped every use of its column.
  for (std::size_t input = 0; input < shapes.size(); ++input) {
    if (shapes[input].storage != runtime::Storage::Boxed) continue;
    Reason reason = nested_column(module.inputs[input]);
    return Remark{0, Tier::Vector, reason.code, std::move(reason.advice)};
  }
  const ir::Instruction* const test = ir::find_long_string_test(module);
  if (test == nullptr) return std::nullopt;
  return Remark{test->site, Tier::Vector, "long-string-test",
                "This test can take long, so it runs a row at a time and counts its steps; keep patterns constant, and "
                "constants within " +
                    std::to_string(ir::kLongestTestedConstant) + " bytes."};
}

Plan plan_flat(const ir::Module& module, const vector::Flat& flat) {
  Plan plan;
  std::vector<const ir::Instruction*> obstacles = flat.sure_obstacles;
  const std::vector<bool> live = vector::live_nodes(flat);
  for (vector::Id id = 0; id < live.size(); ++id) {
    if (!live[id]) continue;
    if (flat.graph[id].form != vector::Form::Constant) ++plan.size;
    if (flat.graph[id].form == vector::Form::Obstacle) obstacles.push_back(flat.obstacles[flat.graph[id].data]);
  }
  if (obstacles.empty() && plan.size > kMostLiveNodes) throw vector::TooLarge();
  plan.tier = obstacles.empty() ? Tier::Vector : Tier::Interpreter;
  plan.remarks = remarks_on(module, obstacles);
  return plan;
}

}  // namespace

Plan plan_vector(const ir::Module& module, std::span<const runtime::ColumnShape> shapes) {
  Plan plan{.remarks = remarks_on(module, host_effects(module))};
  if (!plan.remarks.empty()) return plan;
  try {
    ir::on_large_stack([&] { plan = plan_flat(module, vector::flatten(module, shapes)); });
  } catch (const vector::TooLarge&) {
    plan.remarks.push_back({0, Tier::Vector, "kernel-too-large",
                            "A kernel holds at most " + std::to_string(kMostLiveNodes) +
                                " operations; use a list for a long run of equality tests, or split the program."});
  }
  if (plan.tier != Tier::Vector) return plan;
  if (std::optional<Remark> remark = remark_on_data(module, shapes)) return {.remarks = {std::move(*remark)}};
  return plan;
}

}  // namespace treejit::codegen
