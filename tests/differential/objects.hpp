#pragma once

#include <string>
#include <vector>

#include "tests/differential/comparison.hpp"
#include "treejit/object.hpp"

namespace treejit::differential {

/// Compiles programs to object files, links them all with `cc` into one shared library, and runs that beside the
/// reference. Linking is too slow to shrink with, so a disagreement prints as it was generated.
std::vector<std::string> object_disagreements(Comparison& comparison, const std::vector<Source>& sources,
                                              const EdgeTable& table);

}  // namespace treejit::differential
