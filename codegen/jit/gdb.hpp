#pragma once

#include <memory>
#include <span>
#include <string>

#include "codegen/jit/linker.hpp"

namespace treejit::codegen {

/// Shows gdb an ELF object whose sections were loaded at these places, for as long as the result lives.
std::shared_ptr<const void> register_with_gdb(std::string object, std::span<const Extent> sections);

bool debugger_is_attached();

}  // namespace treejit::codegen
