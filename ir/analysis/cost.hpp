#pragma once

// How long straight-line code can take, for those who must look at the clock now and then. The unit is an addition.

#include <cstddef>
#include <cstdint>

#include "ir/module.hpp"

namespace treejit::ir {

/// Leaves out the work that counts as steps.
constexpr std::uint64_t cost_of(Op op) {
  constexpr std::uint64_t kLongInstruction = 32;
  return op == Op::Const || is_terminator(op) ? 0 : op == Op::Mod || is_math(op) ? kLongInstruction : 1;
}

/// Of one row of the entry function, if every branch is taken and its string tests take no steps.
std::uint64_t cost_of_row(const Module& module);

/// Code that runs a block of rows at a time counts no steps, so the program must not be what makes a string test long.
inline constexpr std::size_t kLongestTestedConstant = 1024;
/// A string test of the entry function that has to count its steps, or null.
const Instruction* find_long_string_test(const Module& module);

}  // namespace treejit::ir
