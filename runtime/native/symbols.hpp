#pragma once

// The runtime ABI: every function that generated code may call, besides SLEEF's and the C library's `mem` functions.
// Object files link against these names, so a function keeps its meaning for good, and adding one raises `kAbiVersion`.

#include <cstdint>
#include <string_view>

namespace treejit::runtime {

inline constexpr std::uint32_t kAbiVersion = 1;

/// Null for a name that generated code may not call.
const void* find_native_symbol(std::string_view name);

}  // namespace treejit::runtime
