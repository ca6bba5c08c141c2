#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "ir/op.hpp"
#include "runtime/kernel.hpp"

namespace treejit::runtime {
class Executable;
struct MathTable;
}  // namespace treejit::runtime

namespace treejit::runtime::block {

struct Program;

inline constexpr std::size_t kWordRows = 64;
/// A dozen columns of this many words stay in the first-level cache.
inline constexpr std::size_t kBlockWords = 4;
inline constexpr std::size_t kBlockRows = kBlockWords * kWordRows;
inline constexpr std::size_t kScalarKinds = 5;

using Mask = std::array<std::uint64_t, kBlockWords>;
using MaskId = std::uint32_t;
inline constexpr MaskId kNoRows = 0;
inline constexpr MaskId kAllRows = 1;
inline constexpr MaskId kReplayRows = 2;

/// A column, or one number for every row.
struct Numbers {
  static constexpr std::uint32_t kConstant = ~std::uint32_t{0};
  std::uint32_t column = kConstant;
  double constant = 0;

  [[nodiscard]] bool is_constant() const { return column == kConstant; }
};

/// A value of the IR, over a block. A payload is garbage in a row of another kind.
struct Lanes {
  std::array<MaskId, kScalarKinds> kinds{};  ///< By `ir::Kind`.
  Numbers number;
  Numbers choice;
  MaskId truth = kNoRows;
};

/// The state of one block.
struct Machine {
  const Program* program;
  const MathTable* math;
  double* storage;
  const double** columns;  ///< Into `storage`, or into an input.
  Mask* masks;
  const KernelCall* call = nullptr;
  std::size_t first_row = 0;
  std::size_t words = 0;
};

struct Step;
/// Gives how many steps to skip.
using StepCode = std::size_t (*)(Machine& machine, const Step& step);

struct Step {
  StepCode code = nullptr;
  std::uint32_t result = 0;  ///< A column or a mask.
  MaskId mask = kAllRows;    ///< The rows that matter, or the first operand of a step on masks.
  std::uint32_t index = 0;   ///< The second of those, or what each step's comment says.
  Numbers a;
  Numbers b;
};

/// A number, math or comparison op, or `is_finite`, on `a` and `b`. Null for other ops. `index` is the op.
StepCode code_on_numbers(ir::Op op, const Step& step);
/// A string test, a length or `same`, on the choices `a` and `b`. Null for other ops.
StepCode code_on_strings(ir::Op op);
/// Whether the program's operand `a.column` is in the set `index`.
std::size_t test_member(Machine& machine, const Step& step);

std::size_t both(Machine& machine, const Step& step);
std::size_t either(Machine& machine, const Step& step);
std::size_t first_without_second(Machine& machine, const Step& step);
/// Adds the rows of both masks to `result`.
std::size_t accumulate(Machine& machine, const Step& step);
/// Skips `index` steps if the mask is empty.
std::size_t skip_if_empty(Machine& machine, const Step& step);
/// Copies `a` in the mask's rows.
StepCode code_to_blend(Numbers source);

/// Loads input `index`, whose valid rows are the mask's. Null unless the storage holds numbers.
StepCode code_to_load(Storage storage);
std::size_t load_booleans(Machine& machine, const Step& step);
std::size_t load_validity(Machine& machine, const Step& step);
/// Writes the program's operand `a.column` to output `index`, whose kinds are `result`.
std::size_t store(Machine& machine, const Step& step);

}  // namespace treejit::runtime::block
