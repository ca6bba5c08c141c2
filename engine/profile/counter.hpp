#pragma once

// The counted figures. They come from a copy of the program that is instrumented before it is optimised, so they are
// those of the program as written, in whichever tier it runs.

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/program.hpp"
#include "treejit/profile.hpp"

namespace treejit::detail {

struct PlaceCounts {
  ir::Span span;
  std::optional<std::uint64_t> values;
  std::uint64_t nulls = 0;
  std::optional<Profile::Branch> branch;
};

struct Counts {
  std::vector<PlaceCounts> places;  ///< A parent comes before its children.
  std::uint64_t failed_rows = 0;
  std::vector<std::pair<ir::Span, std::uint64_t>> errors;  ///< The rows that failed at each stretch of the text.
};

/// Runs the rows once.
Counts count(const ProgramState& program, const Batch& batch, runtime::batch::Controls controls);

}  // namespace treejit::detail
