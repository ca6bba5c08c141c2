#pragma once

#include <optional>

#include "ir/passes/optimise.hpp"
#include "runtime/math.hpp"

namespace treejit::runtime {

/// Computes for `ir::optimise` with the interpreter's definitions, under small limits. Use one for each module.
class Folder final : public ir::Evaluator {
 public:
  /// Without a family it folds nothing that depends on one, for object files that pick theirs at run time.
  explicit Folder(std::optional<MathFamily> family = host_math_family()) : family_(family) {}

  std::optional<ir::Constant> evaluate(ir::Op op, std::span<const ir::Constant* const> operands) override;
  std::optional<ir::Constant> call_library(std::string_view name,
                                           std::span<const ir::Constant* const> arguments) override;

 private:
  std::optional<MathFamily> family_;
};

}  // namespace treejit::runtime
