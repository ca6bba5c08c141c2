#pragma once

#include <span>
#include <string>
#include <vector>

#include "codegen/emit/emitter.hpp"

namespace treejit::codegen {

/// Adds the native tier's code for a module. Gives, by `FunctionId`, an exported `runtime::NativeEntry` or null.
std::vector<Val> emit_entries(Emitter& out, const ir::Module& module, const std::string& name);

/// Adds the function of a `CompiledPlain`.
Val emit_plain(Emitter& out, const ir::Module& module, std::span<const std::uint32_t> cell_of_input,
               const std::string& name);

}  // namespace treejit::codegen
