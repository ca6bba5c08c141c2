#include "runtime/native/cpu.hpp"

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace treejit::runtime {
namespace {

#ifdef __x86_64__
struct Registers {
  unsigned a = 0, b = 0, c = 0, d = 0;
};

Registers identify(unsigned leaf) {
  Registers found;
  __get_cpuid_count(leaf, 0, &found.a, &found.b, &found.c, &found.d);
  return found;
}

unsigned saved_state() {
  unsigned low = 0;
  unsigned high = 0;
  asm volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

// LLVM may use any instruction of a level, so all of its features are checked, not only the one that names it.
X86Level detect() {
  constexpr unsigned kBasic = bit_SSE3 | bit_SSSE3 | bit_FMA | bit_CMPXCHG16B | bit_SSE4_1 | bit_SSE4_2 | bit_MOVBE |
                              bit_POPCNT | bit_OSXSAVE | bit_AVX | bit_F16C;
  constexpr unsigned kAvx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512CD | bit_AVX512BW | bit_AVX512VL;
  constexpr unsigned kYmmState = 0x06;
  constexpr unsigned kZmmState = 0xe6;
  const unsigned extended = identify(7).b;
  if (!has_all(identify(1).c, kBasic) || !has_all(identify(0x80000001).c, bit_LAHF_LM | bit_LZCNT) ||
      !has_all(extended, bit_BMI | bit_AVX2 | bit_BMI2) || !has_all(saved_state(), kYmmState)) {
    return X86Level::Sse2;
  }
  return has_all(extended, kAvx512) && has_all(saved_state(), kZmmState) ? X86Level::Avx512 : X86Level::Avx2;
}
#else
X86Level detect() { return X86Level::Sse2; }
#endif

}  // namespace

X86Level x86_level() noexcept {
  static const X86Level level = detect();
  return level;
}

}  // namespace treejit::runtime
