#pragma once

// The registry of library functions. Each folder of ir/library/ is one library, written in the IR's text form: a
// `declare` for a function whose code is in runtime/, a `function` for one that has an IR body and can be inlined.
// A function's name starts with its folder's and a dot.

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "ir/module.hpp"

namespace treejit::ir {

struct LibraryEntry {
  const Module* library = nullptr;
  bool has_body = false;
  std::uint32_t index = 0;  ///< Into the library's `functions` if it has a body, else into its `library`.
};

/// Parses the function's library on first use. Thread-safe.
std::optional<LibraryEntry> find_library_function(std::string_view name);

std::vector<std::string_view> library_names();
const Module& library_named(std::string_view name);

}  // namespace treejit::ir
