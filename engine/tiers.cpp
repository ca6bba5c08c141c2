#include "engine/tiers.hpp"

#include <algorithm>

#include "engine/errors.hpp"
#include "engine/fork_guard.hpp"
#include "ir/support/text.hpp"
#include "runtime/executable.hpp"

namespace treejit::detail {
namespace {

/// The short way stays on the host's stack, where a kernel of this many operations has a frame that any thread holds.
constexpr std::size_t kLargestInPlaceKernel = 64;
/// A column of this many doubles is larger than a core's share of most caches.
constexpr std::int64_t kLeastStreamedRows = std::int64_t{1} << 21;

static_assert(static_cast<int>(codegen::Tier::Vector) + 1 == static_cast<int>(Tier::Vector));
Tier public_tier(codegen::Tier tier) { return static_cast<Tier>(static_cast<int>(tier) + 1); }

Tier ceiling_of(const Request& request) {
  if (!request.services->optimises) return Tier::Interpreter;
  return request.options.tier == Tier::Auto ? Tier::Vector : request.options.tier;
}

}  // namespace

struct Tiers::MachineCode {
  std::optional<Stage> native_stage;
  codegen::CompiledNative native;
  bool tried_vector = false;
  std::optional<Stage> vector_stage;
  codegen::CompiledKernel kernel;
  std::optional<Stage> streaming_stage;
  codegen::CompiledKernel streaming_kernel;
  std::optional<codegen::CompiledPlain> plain;
  std::vector<Remark> remarks;
};

Tiers::Tiers(const Request& request, const Source& source, const runtime::batch::Code& interpreted)
    : request_(request),
      source_(source),
      ceiling_(ceiling_of(request)),
      interpreted_{Tier::Interpreter, interpreted},
      payoff_(module()) {
  if (request.services->optimises) interpreted_.code.blocks = &blocks_;
  if (ceiling_ == Tier::Interpreter) best_[0] = best_[1] = &interpreted_;
}

Tiers::~Tiers() {
  if (machine_code_ == nullptr) return;
  const ForkGuard guard;
  machine_code_.reset();
}

const ir::Module& Tiers::module() const { return interpreted_.code.executable->module(); }

bool Tiers::pays(Use use, std::uint64_t rows_ahead) const {
  const auto runs_by_blocks = [&] { return use == Use::Batches && blocks_.program(interpreted_.code) != nullptr; };
  return request_.options.tier != Tier::Auto || payoff_.pays(rows_ahead, runs_by_blocks);
}

const Stage& Tiers::best_for_batch(std::int64_t rows) const {
  const Stage& usual = best(Use::Batches);
  if (usual.tier != Tier::Vector || rows < kLeastStreamedRows || !payoff_.streaming_pays(rows)) return usual;
  const ForkGuard guard;
  const std::lock_guard lock(mutex_);
  MachineCode& machine = machine_code();
  if (machine.streaming_stage) return *machine.streaming_stage;
  Stage stage = usual;
  try {
    machine.streaming_kernel = request_.services->jit->compile_vector(module(), shapes_of(usual.code.inputs),
                                                                      compile_options(), codegen::Residence::Memory);
    stage.code.streaming_kernel = machine.streaming_kernel.kernel;
    request_.services->log.write(LogLevel::Info, "compiled " + compile_options().name + " again, for large batches");
  } catch (const codegen::Refusal& refusal) {
    request_.services->log.write(LogLevel::Debug, refusal.what());
  }
  return machine.streaming_stage.emplace(stage);
}

const Stage& Tiers::best(Use use) const {
  std::atomic<const Stage*>& slot = best_[static_cast<std::size_t>(use)];
  if (const Stage* const known = slot.load(std::memory_order_acquire)) return *known;
  const std::int64_t start = runtime::now_nanoseconds();
  const Stage* stage = nullptr;
  {
    const ForkGuard guard;
    const std::lock_guard lock(mutex_);
    if (const Stage* const known = slot.load(std::memory_order_acquire)) return *known;
    if (use == Use::Batches && ceiling_ == Tier::Vector) stage = vector_stage();
    if (stage == nullptr) stage = &native_stage();
    slot.store(stage, std::memory_order_release);
  }
  if (request_.services->log.wants(LogLevel::Warning)) {
    log_compilation(*stage, runtime::now_nanoseconds() - start, remarks(use));
  }
  return *stage;
}

void Tiers::log_compilation(const Stage& stage, std::int64_t nanoseconds, const std::vector<Remark>& remarks) const {
  const Log& log = request_.services->log;
  const std::string name = compile_options().name;
  log.write(LogLevel::Info, "compiled " + name + " to tier " + std::string(name_of(stage.tier)) + " in " +
                                std::to_string(nanoseconds / 1000) + " us");
  for (const Remark& remark : remarks) {
    log.write(
        stage.tier == Tier::Interpreter && remark.missed != Tier::Vector ? LogLevel::Warning : LogLevel::Debug,
        name + " missed tier " + std::string(name_of(remark.missed)) + " (" + remark.reason + "): " + remark.message);
  }
}

Tiers::MachineCode& Tiers::machine_code() const {
  if (machine_code_ == nullptr) machine_code_ = std::make_unique<MachineCode>();
  return *machine_code_;
}

codegen::CompileOptions Tiers::compile_options() const {
  codegen::CompileOptions options{.source_path = std::string(source_.name()),
                                  .source_text = std::string(source_.text())};
  if (!source_.name().empty()) options.name = source_.name();
  return options;
}

void Tiers::add_remark(const codegen::Remark& remark) const {
  machine_code().remarks.push_back({public_tier(remark.missed), std::string(remark.reason), remark.advice,
                                    public_location(module().location_of_site(remark.site))});
}

const Stage* Tiers::vector_stage() const {
  MachineCode& machine = machine_code();
  if (std::exchange(machine.tried_vector, true)) return machine.vector_stage ? &*machine.vector_stage : nullptr;
  const std::vector<runtime::ColumnShape> shapes = shapes_of(interpreted_.code.inputs);
  const codegen::Plan plan = codegen::plan_vector(module(), shapes);
  for (const codegen::Remark& remark : plan.remarks) add_remark(remark);
  if (plan.tier != codegen::Tier::Vector) return nullptr;
  try {
    machine.kernel = request_.services->jit->compile_vector(module(), shapes, compile_options());
  } catch (const codegen::Refusal& refusal) {
    add_remark(refusal.remark());
    return nullptr;
  }
  Stage& stage = machine.vector_stage.emplace(Stage{Tier::Vector, interpreted_.code});
  stage.code.kernel = machine.kernel.kernel;
  stage.code.choices = machine.kernel.choices;
  if (plan.size <= kLargestInPlaceKernel) in_place_.store(&stage, std::memory_order_release);
  return &stage;
}

const Stage& Tiers::native_stage() const {
  MachineCode& machine = machine_code();
  if (machine.native_stage) return *machine.native_stage;
  Stage stage = interpreted_;
  const codegen::Plan plan = codegen::plan_native(module());
  for (const codegen::Remark& remark : plan.remarks) add_remark(remark);
  if (plan.tier != codegen::Tier::Interpreter) {
    try {
      machine.native = request_.services->jit->compile_native(module(), compile_options());
      stage.tier = public_tier(plan.tier);
      stage.code.settings.native_entries = machine.native.entries.data();
    } catch (const codegen::Refusal& refusal) {
      add_remark(refusal.remark());
    }
  }
  return machine.native_stage.emplace(stage);
}

Program::NumberFunction Tiers::plain(std::span<const std::size_t> columns) const {
  if (ceiling_ == Tier::Interpreter || !codegen::has_plain_form(module())) return nullptr;
  const ForkGuard guard;
  const std::lock_guard lock(mutex_);
  MachineCode& machine = machine_code();
  if (!machine.plain) {
    const std::vector<std::uint32_t> cells(columns.begin(), columns.end());
    try {
      machine.plain = request_.services->jit->compile_plain(module(), cells, compile_options());
    } catch (const codegen::Refusal&) {
      machine.plain.emplace();
    }
  }
  return machine.plain->function;
}

std::string Tiers::listing(Use use, Listing listing) const {
  const Tier tier = best(use).tier;
  if (tier == Tier::Interpreter) throw_usage_error("the program is interpreted, so it has no machine code to list");
  codegen::CompileOptions options = compile_options();
  options.keep_text = true;
  const ForkGuard guard;
  const codegen::Jit& jit = *request_.services->jit;
  const auto pick = [&](const codegen::Compiled& code) { return listing == Listing::Llvm ? code.llvm : code.assembly; };
  return tier == Tier::Vector ? pick(jit.compile_vector(module(), shapes_of(interpreted_.code.inputs), options))
                              : pick(jit.compile_native(module(), options));
}

std::vector<Remark> Tiers::remarks(Use use) const {
  const Tier reached = best(use).tier;
  const ForkGuard guard;
  const std::lock_guard lock(mutex_);
  std::vector<Remark> remarks = machine_code().remarks;
  std::erase_if(remarks, [&](const Remark& remark) {
    return reached == Tier::Vector || (use == Use::Rows && remark.missed == Tier::Vector);
  });
  return remarks;
}

}  // namespace treejit::detail
