#pragma once

#include <cstdint>

namespace treejit::runtime {

/// The x86-64 psABI's levels v1, v3 and v4.
enum class X86Level : std::uint8_t { Sse2, Avx2, Avx512 };

/// The highest level that both the CPU and the operating system support. `Sse2` on other architectures.
X86Level x86_level() noexcept;

}  // namespace treejit::runtime
