#pragma once

#include <cstddef>
#include <cstdint>

#include "treejit/treejit.hpp"

namespace treejit::fuzz {

/// Reads the bytes as a program, whose dialect the first byte picks, and interprets it with and without optimisation.
/// Aborts if the two disagree, or if its printed tree does not read back.
void run_program(const std::uint8_t* data, std::size_t size, Form form);

}  // namespace treejit::fuzz
