#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "ir/module.hpp"
#include "ir/passes/optimise.hpp"

namespace treejit::ir::specialise {

/// What a copy of a function may assume of its parameters. Each node is one parameter of the copy: first the function's
/// own, then what their closures and sealed cells hold, so that a recursive function need not read its closure at all.
struct Shape {
  struct Node {
    Type type;
    std::optional<Constant> constant;
    std::optional<Op> aggregate;  ///< `Closure`, or a sealed `Cell`.
    FunctionId function = 0;
    std::vector<std::uint32_t> items;  ///< Nodes.
    std::optional<std::uint32_t> same_as;
  };

  FunctionId function = 0;
  std::vector<Node> nodes;

  /// Assumes nothing.
  static Shape generic(const Module& module, FunctionId function);
  [[nodiscard]] std::string key() const;
};

/// A function of the new module.
struct Copy {
  FunctionId id = 0;
  Type result;
};

/// Builds the new module a function at a time, and keeps the budgets.
class ModulePass {
 public:
  ModulePass(Module source, Evaluator& evaluator, std::optional<std::size_t> visits);
  Module run() &&;

  [[nodiscard]] const Module& source() const { return source_; }
  [[nodiscard]] Module& target() { return target_; }
  [[nodiscard]] Evaluator& evaluator() const { return evaluator_; }

  /// Whether `copy_for` may be asked for this shape; the generic one always may.
  [[nodiscard]] bool has_room_for(const Shape& shape) const;
  Copy copy_for(const Shape& shape);
  std::uint32_t label_of(FunctionId function);
  /// Gives its index in the target, which equal sets share.
  std::uint32_t add_set(std::vector<Constant> members);

  void count_visits(std::size_t count) { visits_ += count; }
  /// What copying a constant counts as, in instructions.
  static std::size_t size_of(const Constant& constant) { return constant.text.size() / 32; }
  /// Whether code of this many source instructions may be copied once more, by inlining or unrolling.
  bool may_duplicate(std::size_t instructions);
  /// A function's first copy is free, since it only moves code.
  bool may_inline(FunctionId function);
  /// Past this, nothing is inlined, specialised or visited twice.
  [[nodiscard]] bool is_exhausted() const { return visits_ > visit_budget_; }

 private:
  struct Entry {
    Copy copy;
    FunctionId source = 0;
    bool building = false;
    bool called_while_building = false;
  };

  FunctionId reserve_function(FunctionId source);
  void build(FunctionId id, const Shape& shape);
  void forget_copies_after(std::size_t count);
  FunctionId closure_target(FunctionId source);

  Module source_;  ///< Less its tables, which the target has.
  Evaluator& evaluator_;
  Module target_;
  std::unordered_map<std::string, Entry> copies_;
  std::unordered_map<std::string, std::uint32_t> set_indices_;
  std::vector<std::string> copy_order_;
  std::vector<std::uint32_t> copy_counts_;
  std::vector<FunctionId> closure_targets_;
  std::vector<std::uint32_t> labels_;
  std::vector<std::size_t> sizes_;
  std::vector<bool> inlined_;
  std::size_t visits_ = 0;
  std::size_t visit_budget_ = 0;
  std::size_t duplication_left_ = 0;
};

}  // namespace treejit::ir::specialise
