#pragma once

// Tells Linux `perf` about generated code. The files belong to the process, so all sessions share them. Where one
// cannot be written, a line on stderr says so once, and the code runs unnamed.

#include <cstdint>
#include <span>
#include <string>

#include "codegen/jit/linker.hpp"

namespace treejit::codegen {

struct SourceLine {
  std::uintptr_t address = 0;
  std::uint32_t line = 0;
};

/// Appends to /tmp/perf-PID.map.
void write_perf_map(std::span<const Extent> functions);

/// Appends to jit-PID.dump. `lines` are in address order.
void write_jitdump(std::span<const Extent> functions, std::span<const SourceLine> lines, const std::string& source);

/// Writes a program's text beside the jitdump, for `perf annotate`. Gives its path.
std::string write_jitdump_source(const std::string& text);

}  // namespace treejit::codegen
