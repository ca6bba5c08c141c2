#include "engine/profile/counter.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "engine/profile/replica.hpp"
#include "ir/passes/optimise.hpp"
#include "ir/walk.hpp"
#include "runtime/batch/feed.hpp"
#include "runtime/folder.hpp"

namespace treejit::detail {
namespace {

/// What was observed at one place.
struct Tally {
  std::uint64_t values = 0;
  std::uint64_t nulls = 0;
  std::uint64_t trues = 0;
};

/// An `if` of the program's own. Its condition is observed at a place made for that, since places outlive optimising.
struct Fork {
  ir::PlaceId condition = 0;
  std::array<ir::PlaceId, 2> arms{};  ///< The subexpression that each computes, if any.
};

/// A function without parameters, which is how Kenpali writes a branch: it is reached when made, and taken when called.
struct Thunk {
  ir::PlaceId function = 0;
  ir::PlaceId call = 0;
};

/// An operation is observed after its operands, so the last one is the outermost.
ir::PlaceId subexpression_of(const ir::Module& module, const ir::Region& region) {
  const auto last = std::find_if(region.instructions.rbegin(), region.instructions.rend(),
                                 [](const ir::Instruction& each) { return each.op == ir::Op::Observe; });
  return last == region.instructions.rend() ? 0 : module.sites[last->site].place;
}

ir::Instruction observation(ir::Module& module, ir::ValueId value) {
  module.sites.push_back({static_cast<ir::PlaceId>(module.places.size())});
  module.places.emplace_back();
  return {.op = ir::Op::Observe, .site = static_cast<ir::SiteId>(module.sites.size() - 1), .operands = {value}};
}

/// Adds an observation before each `if` that chooses between subexpressions.
void observe_forks(ir::Module& module, ir::Function& function, std::vector<Fork>& forks) {
  std::vector<ir::PlaceId> computed;
  computed.reserve(function.regions.size());
  for (const ir::Region& region : function.regions) computed.push_back(subexpression_of(module, region));
  for (ir::Region& region : function.regions) {
    for (ir::Instruction& instruction : std::exchange(region.instructions, {})) {
      if (instruction.op == ir::Op::If) {
        const std::array arms{computed[instruction.regions[0]], computed[instruction.regions[1]]};
        if (arms[0] != 0 || arms[1] != 0) {
          forks.push_back({static_cast<ir::PlaceId>(module.places.size()), arms});
          region.instructions.push_back(observation(module, instruction.operands[0]));
        }
      }
      region.instructions.push_back(std::move(instruction));
    }
  }
}

/// Adds an observation at the start of each. A Kenpali function's first parameter is its named arguments.
std::vector<Thunk> observe_thunks(ir::Module& module) {
  std::vector<ir::PlaceId> made_at(module.functions.size());
  for (const ir::Function& function : module.functions) {
    ir::for_each_instruction(function, [&](const ir::Instruction& each) {
      if (each.op == ir::Op::Closure) made_at[each.immediate] = module.sites[each.site].place;
    });
  }
  std::vector<Thunk> thunks;
  for (ir::FunctionId id = 0; id < module.functions.size(); ++id) {
    ir::Function& function = module.functions[id];
    const bool is_own = made_at[id] != 0 && !function.traits.builtin;
    if (!is_own || function.traits.has_rest || function.parameters().size() != function.capture_count + 1) continue;
    thunks.push_back({made_at[id], static_cast<ir::PlaceId>(module.places.size())});
    std::vector<ir::Instruction>& body = function.regions[0].instructions;
    body.insert(body.begin(), observation(module, function.parameters()[function.capture_count]));
  }
  return thunks;
}

std::vector<PlaceCounts> empty_counts(const ir::Module& module) {
  std::vector<PlaceCounts> places;
  places.reserve(module.places.size());
  for (const ir::Place& place : module.places) places.push_back({place.span});
  for (const ir::Function& function : module.functions) {
    for (const ir::Region& region : function.regions) {
      for (const ir::Instruction& instruction : region.instructions) {
        if (instruction.op == ir::Op::Observe) places[module.sites[instruction.site].place].values = 0;
      }
    }
  }
  return places;
}

void add_to_tally(void* tallies, runtime::Evaluation& evaluation, std::uint32_t site, const runtime::Value& value) {
  Tally& tally = static_cast<Tally*>(tallies)[evaluation.executable->module().sites[site].place];
  ++tally.values;
  tally.nulls += value.is(ir::kNull | ir::kUndefined) ? 1 : 0;
  tally.trues += value.is(ir::kBool) && value.as_bool() ? 1 : 0;
}

/// A block at a time, as a diagnostic for each row of a large batch would fill the memory.
void run_and_count_errors(const Replica& replica, const runtime::batch::Controls& controls, Counts& counts) {
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::size_t> index_of_span;
  for (std::int64_t begin = 0; begin < replica.rows(); begin += runtime::batch::kBlockRows) {
    const std::int64_t end = std::min(replica.rows(), begin + runtime::batch::kBlockRows);
    for (const runtime::batch::RowError& error : replica.run(begin, end, runtime::batch::OnError::Collect, controls)) {
      const ir::Span& span = error.diagnostic.location.span;
      const auto [found, is_new] = index_of_span.try_emplace({span.begin, span.end}, counts.errors.size());
      if (is_new) counts.errors.emplace_back(span, 0);
      ++counts.errors[found->second].second;
      ++counts.failed_rows;
    }
  }
}

void add_branches(const Fork& fork, const Tally& condition, std::vector<PlaceCounts>& places) {
  for (std::size_t arm = 0; arm < fork.arms.size(); ++arm) {
    if (fork.arms[arm] == 0) continue;
    std::optional<Profile::Branch>& branch = places[fork.arms[arm]].branch;
    if (!branch) branch = Profile::Branch{};
    branch->reached += condition.values;
    branch->taken += arm == 0 ? condition.trues : condition.values - condition.trues;
  }
}

}  // namespace

Counts count(const ProgramState& program, const Batch& batch, runtime::batch::Controls controls) {
  frontend::Environment environment = program.request.environment;
  environment.observe = true;
  ir::Module module = lower_sources(program.request.sources, environment).module;
  Counts counts{empty_counts(module)};
  std::vector<Fork> forks;
  for (ir::Function& function : module.functions) observe_forks(module, function, forks);
  const bool is_kenpali = program.request.sources[0].dialect() == Dialect::Kenpali;
  const std::vector<Thunk> thunks = is_kenpali ? observe_thunks(module) : std::vector<Thunk>();

  runtime::Folder folder(program.request.services->math);
  const Replica replica(program, ir::optimise(module, folder), batch);
  std::vector<Tally> tallies(replica.module().places.size());
  controls.observer = {add_to_tally, tallies.data()};
  run_and_count_errors(replica, controls, counts);

  for (std::size_t place = 0; place < counts.places.size(); ++place) {
    if (counts.places[place].values) counts.places[place].values = tallies[place].values;
    counts.places[place].nulls = tallies[place].nulls;
  }
  for (const Fork& fork : forks) add_branches(fork, tallies[fork.condition], counts.places);
  for (const Thunk& thunk : thunks) {
    const Profile::Branch branch{tallies[thunk.function].values, tallies[thunk.call].values};
    if (branch.taken <= branch.reached) counts.places[thunk.function].branch = branch;
  }
  return counts;
}

}  // namespace treejit::detail
