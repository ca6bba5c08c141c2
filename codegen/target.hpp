#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace treejit::codegen {

/// The instructions that generated code may use. The x86-64 levels are the psABI's v4, v3 and v1.
enum class Cpu : std::uint8_t { Host, Avx512, Avx2, Sse2, Neon };

/// `host`, `avx512`, `avx2`, `sse2`, `neon`.
std::string_view cpu_name(Cpu cpu);
std::optional<Cpu> cpu_named(std::string_view name);

/// The level that `cpu` stands for: the best that this machine has for `Host`, else itself.
Cpu level_of(Cpu cpu);
/// Whether this machine can run code for `cpu`.
bool host_supports(Cpu cpu);
/// Whether `cpu` takes its math from SLEEF's `finz` family, as the interpreter beside it then must; else from `cinz`.
bool has_fma(Cpu cpu);
/// How many doubles a vector register holds.
unsigned vector_lanes(Cpu cpu);
/// What LLVM calls the level of `cpu`.
const char* llvm_cpu_name(Cpu cpu);

}  // namespace treejit::codegen
