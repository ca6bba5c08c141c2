#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "ir/module.hpp"

namespace treejit::ir {

/// Computes for the folder, so that it shares the interpreter's one definition of every op. Each call gives nothing
/// where the computation raises, is costly, or gives no scalar; the instruction then stays.
class Evaluator {
 public:
  virtual ~Evaluator() = default;
  /// A pure op without an immediate, on constants of the kinds that it reads.
  virtual std::optional<Constant> evaluate(Op op, std::span<const Constant* const> operands) = 0;
  virtual std::optional<Constant> call_library(std::string_view name, std::span<const Constant* const> arguments) = 0;
};

/// Inlines, infers types, specialises, splits aggregates, folds, merges common subexpressions and drops dead code.
/// The result keeps the indices of inputs, library and host functions and places. Takes time linear in the module.
///
/// In the result, constants and inputs stand at the head of their function, each once, and a function that is the
/// target of a `closure` is never that of a `call_function`. Parameters and results have their inferred types; an
/// argument, like a yielded value, may have a wider static type than what receives it, and never a wider value.
///
/// `visits` replaces its budget, so that tests can have it run out anywhere.
Module optimise(Module module, Evaluator& evaluator, std::optional<std::size_t> visits = std::nullopt);

}  // namespace treejit::ir
