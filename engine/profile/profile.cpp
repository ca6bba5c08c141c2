#include "treejit/profile.hpp"

#include <algorithm>
#include <ctime>

#include "engine/errors.hpp"
#include "engine/fork_guard.hpp"
#include "engine/profile/counter.hpp"
#include "engine/profile/listings.hpp"
#include "engine/profile/sampler.hpp"
#include "engine/values.hpp"
#include "ir/passes/optimise.hpp"
#include "runtime/folder.hpp"

namespace treejit {
namespace detail {
namespace {

/// The rows are timed again until they have taken this long.
constexpr double kTimingSeconds = 0.05;

template <class Work>
auto timed(std::vector<Profile::Phase>& phases, const char* name, const Work& work) {
  const std::int64_t start = runtime::now_nanoseconds();
  auto result = work();
  phases.push_back({name, static_cast<double>(runtime::now_nanoseconds() - start) * 1e-9});
  return result;
}

/// Compiles the program again, as far as the interpreter.
std::vector<Profile::Phase> time_front_end(const Request& request) {
  std::vector<Profile::Phase> phases;
  const Source& source = request.sources[0];
  const Limits unlimited{.program_bytes = ~std::uint64_t{0}, .nesting = ~std::uint64_t{0}};
  timed(phases, "parse", [&] { return Source(source.text(), {source.dialect(), source.form(), {}, unlimited}); });
  ir::Module module =
      timed(phases, "lower", [&] { return lower_sources(request.sources, request.environment).module; });
  runtime::Folder folder(request.services->math);
  module = timed(phases, "optimise", [&] { return ir::optimise(std::move(module), folder); });
  timed(phases, "bytecode", [&] { return std::make_unique<runtime::Executable>(std::move(module)); });
  return phases;
}

/// A replica's machine code, with the site of each address.
class MappedCode {
 public:
  /// Makes the replica run it.
  MappedCode(const codegen::Jit& jit, Tier tier, Replica& replica) : is_vector_(tier == Tier::Vector) {
    if (tier == Tier::Interpreter) return;
    const ForkGuard guard;
    // Line tables slow the compiler, so the times are those of a compilation without them.
    compile(jit, replica, {});
    times_ = compiled().times;
    compile(jit, replica, {.keep_text = true, .map_sites = true});
    replica.code().kernel = kernel_.kernel;
    replica.code().choices = kernel_.choices;
    if (!is_vector_) replica.code().settings.native_entries = native_.entries.data();
  }
  ~MappedCode() {
    const ForkGuard guard;
    kernel_.code.reset();
    native_.code.reset();
  }
  MappedCode(const MappedCode&) = delete;
  MappedCode& operator=(const MappedCode&) = delete;

  [[nodiscard]] const codegen::Compiled& compiled() const {
    return is_vector_ ? static_cast<const codegen::Compiled&>(kernel_) : native_;
  }

  void add_phases(std::vector<Profile::Phase>& phases) const {
    if (compiled().code == nullptr) return;
    phases.insert(phases.end(), {{"emit LLVM IR", times_.emit_seconds},
                                 {"optimise LLVM IR", times_.optimise_seconds},
                                 {"select instructions", times_.select_seconds},
                                 {"link", times_.link_seconds}});
  }

 private:
  void compile(const codegen::Jit& jit, const Replica& replica, const codegen::CompileOptions& options) {
    try {
      if (is_vector_) kernel_ = jit.compile_vector(replica.module(), replica.shapes(), options);
      if (!is_vector_) native_ = jit.compile_native(replica.module(), options);
    } catch (const codegen::Refusal& refusal) {
      throw ir::Failure("EvalError", std::string("cannot compile the program again to profile it: ") + refusal.what());
    }
  }

  bool is_vector_;
  codegen::CompiledKernel kernel_;
  codegen::CompiledNative native_;
  codegen::CompileTimes times_;
};

/// The options of a call of the program that must end by the profile's deadline.
RunOptions options_within(const runtime::batch::Controls& controls) {
  const auto left = static_cast<double>(std::max<std::int64_t>(controls.deadline - runtime::now_nanoseconds(), 1));
  return {.on_error = OnError::Null,
          .timeout_seconds = controls.deadline != 0 ? left * 1e-9 : 0,
          .cancel = controls.cancelled};
}

/// Runs the program itself, untouched. Gives the rows without a result, failed ones included.
std::uint64_t time_rows(const Program& program, const Batch& batch, const runtime::batch::Controls& controls,
                        Profile& profile) {
  std::optional<Results> results;
  double fastest = 0;
  for (double spent = 0; spent < kTimingSeconds;) {
    results.reset();
    const std::int64_t start = runtime::now_nanoseconds();
    results = program.evaluate(batch, options_within(controls));
    const double seconds = static_cast<double>(runtime::now_nanoseconds() - start) * 1e-9;
    fastest = spent == 0 ? seconds : std::min(fastest, seconds);
    spent += seconds;
  }
  const std::int64_t rows = results->report.rows;
  if (rows == 0) throw_usage_error("there are no rows to profile");
  profile.rows = static_cast<std::uint64_t>(rows);
  profile.row_seconds = fastest / static_cast<double>(rows);
  std::uint64_t empty = 0;
  for (std::int64_t row = 0; row < rows; ++row) empty += results->columns[0][row].kind == Kind::Null ? 1 : 0;
  return empty;
}

Samples sample(Replica& replica, const MappedCode& code, const ProfileOptions& options,
               const runtime::batch::Controls& controls) {
  runtime::batch::Code& running = replica.code();
  const runtime::batch::Blocks prepared;
  running.blocks = &prepared;
  std::optional<TrackedBlocks> blocks;
  const runtime::block::Program* const steps =
      running.kernel == nullptr ? runtime::batch::block_program(running, replica.rows()) : nullptr;
  if (steps != nullptr) blocks.emplace(*steps, running);
  running.blocks = nullptr;
  return take_samples(replica, code.compiled().sites, blocks ? &*blocks : nullptr, options.samples, controls);
}

Profile make_profile(const Program& handle, const Batch& batch, const ProfileOptions& options) {
  const ProgramState& program = Access::state(handle);
  program.require_schema();
  if (program.request.sources.size() != 1) throw_usage_error("only a program of one source can be profiled");
  if (options.samples == 0) throw_usage_error("a profile needs at least one sample");
  const runtime::batch::Controls controls =
      controls_of({.timeout_seconds = options.timeout_seconds, .cancel = options.cancel});

  Profile profile{.tier = handle.explain().tier, .phases = time_front_end(program.request)};
  const std::uint64_t empty_rows = time_rows(handle, batch, controls, profile);
  const Counts counts = count(program, batch, controls);
  profile.failed_rows = counts.failed_rows;
  profile.null_rows = empty_rows - std::min(empty_rows, counts.failed_rows);

  Replica replica(program, with_distinct_sites(program.units[0]->module()), batch);
  const MappedCode code(*program.request.services->jit, profile.tier, replica);
  code.add_phases(profile.phases);
  Samples samples = sample(replica, code, options, controls);
  profile.samples = samples.total;
  profile.activities = std::move(samples.activities);

  const Subexpressions subexpressions(replica.module(), samples.by_site, counts);
  profile.subexpressions = subexpressions.all();
  profile.ir = ir_lines(replica.module(), subexpressions);
  profile.assembly = assembly_lines(code.compiled().assembly, subexpressions);
  return profile;
}

}  // namespace
}  // namespace detail

Profile profile(const Program& program, const Batch& batch, const ProfileOptions& options) {
  return detail::with_public_errors([&] { return detail::make_profile(program, batch, options); });
}

}  // namespace treejit
