#include "engine/services.hpp"

#include "engine/errors.hpp"

namespace treejit::detail {

Services::Services(const EngineOptions& options) : log(options) {
  const std::optional<codegen::Cpu> cpu = options.cpu.empty() ? codegen::Cpu::Host : codegen::cpu_named(options.cpu);
  if (!cpu) throw_usage_error("unknown CPU '" + options.cpu + "'; expected host, avx512, avx2, sse2 or neon");
  const codegen::PerfOutput perf = options.perf == Perf::Map       ? codegen::PerfOutput::Map
                                   : options.perf == Perf::JitDump ? codegen::PerfOutput::Jitdump
                                                                   : codegen::PerfOutput::None;
  jit.emplace(codegen::JitOptions{.cpu = *cpu, .perf = perf});
  math = codegen::has_fma(jit->cpu()) ? runtime::MathFamily::Finz : runtime::MathFamily::Cinz;
}

}  // namespace treejit::detail
