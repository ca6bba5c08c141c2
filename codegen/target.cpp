#include "codegen/target.hpp"

#include <array>

#include "runtime/native/cpu.hpp"

namespace treejit::codegen {
namespace {

struct Level {
  std::string_view name;
  const char* llvm_name;
  unsigned lanes;
};

constexpr std::array<Level, 5> kLevels{{{"host", "", 0},
                                        {"avx512", "x86-64-v4", 8},
                                        {"avx2", "x86-64-v3", 4},
                                        {"sse2", "x86-64", 2},
                                        {"neon", "generic", 2}}};

const Level& row_of(Cpu cpu) { return kLevels[static_cast<std::size_t>(cpu)]; }

Cpu host_level() {
#ifdef __x86_64__
  constexpr std::array kByLevel{Cpu::Sse2, Cpu::Avx2, Cpu::Avx512};
  return kByLevel[static_cast<std::size_t>(runtime::x86_level())];
#else
  return Cpu::Neon;
#endif
}

}  // namespace

std::string_view cpu_name(Cpu cpu) { return row_of(cpu).name; }

std::optional<Cpu> cpu_named(std::string_view name) {
  for (std::size_t index = 0; index < kLevels.size(); ++index) {
    if (kLevels[index].name == name) return static_cast<Cpu>(index);
  }
  return std::nullopt;
}

Cpu level_of(Cpu cpu) { return cpu == Cpu::Host ? host_level() : cpu; }

bool host_supports(Cpu cpu) {
  const Cpu host = host_level();
  const Cpu level = level_of(cpu);
  return level == host || (level > host && level != Cpu::Neon);
}

bool has_fma(Cpu cpu) { return level_of(cpu) != Cpu::Sse2; }
unsigned vector_lanes(Cpu cpu) { return row_of(level_of(cpu)).lanes; }
const char* llvm_cpu_name(Cpu cpu) { return row_of(level_of(cpu)).llvm_name; }

}  // namespace treejit::codegen
