#include "treejit/object.hpp"

#include <algorithm>
#include <utility>

#include "codegen/object.hpp"
#include "engine/errors.hpp"
#include "engine/fork_guard.hpp"
#include "engine/request.hpp"
#include "ir/passes/optimise.hpp"
#include "ir/passes/outline.hpp"
#include "ir/passes/pace.hpp"
#include "ir/support/text.hpp"
#include "runtime/batch/result_column.hpp"
#include "runtime/folder.hpp"

namespace treejit {
namespace {

namespace arrow = runtime::arrow;
using codegen::Cpu;
using detail::throw_usage_error;

bool targets_aarch64(const std::string& target) {
  if (target.empty()) return codegen::level_of(Cpu::Host) == Cpu::Neon;
  for (const std::string_view rest : {"", "-linux-gnu", "-unknown-linux-gnu", "-pc-linux-gnu"}) {
    if (target == "aarch64" + std::string(rest)) return true;
    if (target == "x86_64" + std::string(rest)) return false;
  }
  throw_usage_error("the target " + ir::quoted(target) + " is not x86_64-linux-gnu or aarch64-linux-gnu");
}

std::vector<Cpu> levels_of(const std::string& cpu, bool is_aarch64) {
  if (cpu.empty()) return is_aarch64 ? std::vector{Cpu::Neon} : std::vector{Cpu::Avx512, Cpu::Avx2, Cpu::Sse2};
  const std::optional<Cpu> named = codegen::cpu_named(cpu);
  if (!named || (codegen::level_of(*named) == Cpu::Neon) != is_aarch64) {
    throw_usage_error("the CPU " + ir::quoted(cpu) + " is not " + (is_aarch64 ? "neon" : "avx512, avx2 or sse2"));
  }
  return {codegen::level_of(*named)};
}

void choose_convention(ir::HostFunction& function, const ExternalFunction& external) {
  function.typed = runtime::can_be_typed(function);
  function.has_batch = external.has_batch;
  if (function.has_batch && !function.typed) {
    throw_usage_error("'" + function.name + "' can have a batch form only if it takes and gives numbers or bools");
  }
}

frontend::Environment environment_for(const arrow::DataType& schema, const ObjectOptions& object, Options options) {
  if (!options.functions.empty()) throw_usage_error("an object file cannot call this process; declare `externals`");
  if (options.trace) throw_usage_error("an object file cannot be traced");
  std::vector<ir::Input> inputs;
  for (const arrow::DataType& column : schema.children) inputs.push_back({column.name, arrow::value_type(column)});
  for (const ExternalFunction& external : object.externals) {
    options.functions.push_back(
        Function::dynamic(external.name, external.signature, [](Call& /*call*/) {}, {.pure = external.pure}));
  }
  frontend::Environment environment = detail::environment_of(std::move(inputs), true, options);
  for (std::size_t index = 0; index < object.externals.size(); ++index) {
    choose_convention(environment.host_functions[index].function, object.externals[index]);
  }
  return environment;
}

ir::Module optimise_for(ir::Module lowered, const std::vector<Cpu>& levels) {
  // Math is not folded where the CPU that runs the object picks its family.
  std::optional<runtime::MathFamily> family;
  if (levels.size() == 1) family = codegen::has_fma(levels[0]) ? runtime::MathFamily::Finz : runtime::MathFamily::Cinz;
  runtime::Folder folder(family);
  ir::Module module = ir::optimise(std::move(lowered), folder);
  ir::outline_try_regions(module);
  ir::pace_long_code(module);
  return module;
}

std::string lowerer_for(const ir::Module& module) {
  const auto evaluates = [](const ir::LibraryFunction& function) { return function.name == "jse.compile"; };
  return std::any_of(module.library.begin(), module.library.end(), evaluates) ? "treejit_rt_jse_lowerer" : "";
}

codegen::Tier highest_tier(Tier tier) {
  if (tier == Tier::Interpreter) return codegen::Tier::Interpreter;
  return tier == Tier::Mixed || tier == Tier::Native ? codegen::Tier::Native : codegen::Tier::Vector;
}

}  // namespace

ObjectFile compile_object(const Source& source, const Schema& schema, const ObjectOptions& object,
                          const Options& options) {
  return detail::with_public_errors([&] {
    if (options.result_types.size() > 1) throw_usage_error("there are more result types than outputs");
    const bool is_aarch64 = targets_aarch64(object.target);
    const std::vector<Cpu> levels = levels_of(object.cpu, is_aarch64);
    const arrow::DataType& table = detail::Access::state(schema).type;
    const frontend::Environment environment = environment_for(table, object, options);
    const ir::Module module = optimise_for(detail::lower_sources({&source, 1}, environment).module, levels);
    const std::vector<std::size_t> columns = detail::find_inputs(module, environment);
    detail::require_readable(table, columns);
    const arrow::DataType result = runtime::batch::result_type(
        module.functions[module.entry].results[0], options.result_types.empty() ? "" : options.result_types[0]);
    const detail::ForkGuard guard;
    // Without its folder, so that the bytes do not depend on where the program lies.
    const std::string_view file = source.name().substr(source.name().rfind('/') + 1);
    codegen::ObjectFiles files =
        codegen::compile_object(module, {.name = object.name,
                                         .source_name = std::string(file),
                                         .triple = is_aarch64 ? "aarch64-unknown-linux-gnu" : "x86_64-pc-linux-gnu",
                                         .levels = levels,
                                         .highest = highest_tier(options.tier),
                                         .columns = table.children,
                                         .column_of_input = columns,
                                         .result_type = arrow::type_text(result),
                                         .lowerer = lowerer_for(module),
                                         .limits = environment.limits});
    return ObjectFile{std::move(files.object), std::move(files.header),
                      static_cast<Tier>(static_cast<int>(files.tier) + static_cast<int>(Tier::Interpreter))};
  });
}

}  // namespace treejit
