#pragma once

// The math ops, from SLEEF's deterministic variants: `_u10`, and `_u05` for hypot.
//
// Some SLEEF functions overflow before their true result does. For the ops that `needs_repair` names, a result that is
// not finite is computed again, in extended precision. The table's functions do that themselves; vector code matches
// them by calling the table's function for each lane whose result is not finite.

#include <array>
#include <cstddef>
#include <cstdint>

#include "ir/op.hpp"

namespace treejit::runtime {

enum class MathFamily : std::uint8_t {
  Cinz,  ///< For CPUs without FMA.
  Finz,
};

constexpr std::size_t unary_math_index(ir::Op op) {
  return static_cast<std::size_t>(op) - static_cast<std::size_t>(ir::Op::Sin);
}
constexpr std::size_t binary_math_index(ir::Op op) {
  return static_cast<std::size_t>(op) - static_cast<std::size_t>(ir::Op::Pow);
}

constexpr bool needs_repair(ir::Op op) {
  using ir::Op;
  return op == Op::Sinh || op == Op::Cosh || op == Op::Asinh || op == Op::Acosh || op == Op::Exp || op == Op::Log1p ||
         op == Op::Pow;
}

/// Part of the runtime ABI.
struct MathTable {
  std::array<double (*)(double), unary_math_index(ir::Op::Pow)> unary;
  std::array<double (*)(double, double), binary_math_index(ir::Op::Hypot) + 1> binary;
};

MathFamily host_math_family() noexcept;
const MathTable& math_table(MathFamily family = host_math_family()) noexcept;

}  // namespace treejit::runtime
