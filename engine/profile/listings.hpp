#pragma once

#include <string_view>
#include <vector>

#include "engine/profile/subexpressions.hpp"

namespace treejit::detail {

std::vector<Profile::Line> ir_lines(const ir::Module& module, const Subexpressions& subexpressions);

/// The labels and instructions of assembly that was compiled with `map_sites`.
std::vector<Profile::Line> assembly_lines(std::string_view assembly, const Subexpressions& subexpressions);

}  // namespace treejit::detail
