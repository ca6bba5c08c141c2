#pragma once

// The interpreter for batches: each op runs over a block of rows, so that dispatch is paid once a block. It takes the
// place of a vector kernel for loop-free programs on scalars, and is ready in microseconds.
//
// Numbers are columns of doubles; truth, kinds and the rows that a branch is taken for are bitmaps. A string is a
// number: the index of a `StringChoice`. A row that would raise is left to the caller to replay.

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "runtime/block/steps.hpp"
#include "runtime/kernel.hpp"

namespace treejit::runtime::block {

/// Immutable, so threads may share it.
struct Program {
  const Executable* executable = nullptr;
  std::vector<Step> steps;
  std::vector<std::uint32_t> sites;  ///< By step.
  std::vector<StringChoice> choices;
  std::vector<ColumnShape> shapes;
  std::vector<Lanes> operands;  ///< Of the steps that take a value of any kind.
  std::uint32_t column_count = 0;
  std::uint32_t mask_count = 0;
};

/// `shapes` go by the module's inputs. Null if the module needs the row interpreter.
std::unique_ptr<const Program> prepare(const Executable& executable, std::span<const ColumnShape> shapes);

/// One thread's working memory for a program.
class Runner {
 public:
  Runner(const Program& program, const MathTable& math);

  /// As a `VectorKernel`.
  bool run(const KernelCall& call, std::int64_t rows);

 private:
  std::vector<double> storage_;
  std::vector<const double*> columns_;
  std::vector<Mask> masks_;
  Machine machine_;
};

}  // namespace treejit::runtime::block
