#pragma once

// Inlining, type inference, specialisation, splitting aggregates, folding and CSE each expose work for the others: a
// kind test folds once a call is inlined, which makes the next callee known. As separate passes they would have to be
// repeated once for each level of nesting. So they are one walk, which runs a function on what is known of its values
// and emits what is left. The comments in the class name the file of each part.

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "ir/passes/specialise/knowledge.hpp"
#include "ir/passes/specialise/module_pass.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::ir::specialise {

/// Builds one function of the new module.
class FunctionPass {
 public:
  explicit FunctionPass(ModulePass& module) : module_(module) {}
  Function run(const Shape& shape) &&;

 private:
  using Values = std::span<const ValueId>;
  /// What a region yields, or nothing if it does not return.
  using Outcome = std::optional<ValueList>;
  using Walk = FunctionRef<Outcome()>;

  /// A source function that is being walked: the one being copied, or one inlined into it.
  struct Frame {
    FunctionId id = 0;
    const Function* function = nullptr;
    std::size_t first_value = 0;  ///< In `new_values_`.
    SiteId call = 0;              ///< The new site of the call that was inlined.
    bool adds_call = false;       ///< Whether its sites record that call.
    std::uint32_t library_depth = 0;
    SiteId source_site = 0;  ///< Of the instruction being walked.
    SiteId cached_source_site = kNone;
    SiteId cached_site = 0;
  };

  /// A walk that was taken back, so that it can become a region or be spliced in.
  struct Branch {
    std::vector<Instruction> code;
    Outcome outcome;
    std::vector<Change> changes;
  };

  struct Expression {
    Op op = Op::Unreachable;
    std::uint32_t immediate = 0;
    std::array<ValueId, 4> operands{};
    bool operator==(const Expression&) const = default;
  };
  struct ExpressionHash {
    std::size_t operator()(const Expression& expression) const noexcept;
  };

  class Merge;

  // emit.cpp
  ValueId add_value(Type type);
  ValueId constant(const Constant& value);
  ValueId boolean(bool value) { return constant(Constant::of_bool(value)); }
  ValueId number(double value) { return constant(Constant::of_number(value)); }
  ValueId input(std::uint32_t index);
  [[nodiscard]] Type type_of(ValueId value) const { return known_[value].type; }
  [[nodiscard]] const Constant* constant_of(ValueId value) const;
  ValueId simplest(ValueId value);
  SiteId site();
  SiteId translate(SiteId source);
  void append(Instruction instruction);
  ValueId emit(Op op, Values operands, std::uint32_t immediate, Type type);
  ValueId emit_shared(Op op, Values operands, std::uint32_t immediate, Type type);
  void emit_effect(Op op, Values operands);
  std::nullopt_t end_unreachable();
  RegionId add_region(std::vector<Instruction> code, const Outcome& yielded, ValueList parameters = {});

  // control.cpp
  Outcome walk_function(FunctionId id, Values arguments, bool inlined);
  Outcome walk_region(RegionId id, Values parameters);
  Outcome walk_instruction(const Instruction& instruction, const ValueList& operands);
  Branch attempt(Walk walk);
  Outcome splice(Branch branch);
  Outcome branch(ValueId condition, Walk then, Walk otherwise, bool otherwise_first = false);
  void emit_guard(ValueId condition, bool fails_when, Branch failing);
  Outcome walk_if(const Instruction& instruction, ValueId condition);
  Outcome walk_try(const Instruction& instruction);
  bool escape_touched(std::size_t first_touched, AggregateId older_than);

  // loops.cpp
  Outcome walk_loop(const Instruction& loop, Values operands);
  Outcome unroll(const Instruction& loop, double index, double count, ValueList carried);
  Outcome emit_loop(const Instruction& loop, Values operands);

  // scalars.cpp
  ValueId scalar(Op op, Values operands, std::uint32_t immediate = 0);
  ValueId scalar(Op op, std::initializer_list<ValueId> operands) { return scalar(op, Values(operands)); }
  std::optional<std::vector<const Constant*>> constants_of(Values operands) const;
  ValueId test_kind(ValueId value, Kinds kinds);
  std::optional<ValueId> simplify_same(ValueId a, ValueId b);
  std::optional<ValueId> simplify_member(ValueId value, std::uint32_t set);
  std::optional<ValueId> simplify_logic(Op op, Values operands);
  std::optional<ValueId> simplify_arithmetic(Op op, Values operands);
  [[nodiscard]] Type result_type(Op op, Values operands) const;
  void assume(ValueId condition, bool holds, int depth = 0);

  // aggregates.cpp
  Outcome heap_op(Op op, Values operands, std::uint32_t immediate);
  ValueId allocate(Op op, Values operands, std::uint32_t immediate = 0);
  void write(Op op, Values operands);
  std::optional<ValueId> read_known(Op op, const Aggregate& aggregate, Values operands);
  std::optional<ValueId> look_up(ValueId key, const std::vector<ValueId>& pairs);
  ValueId choose_entry(ValueId key, std::span<const std::array<ValueId, 2>> entries);
  std::optional<ValueId> search(ValueId wanted, const std::vector<ValueId>& elements);

  // calls.cpp
  Outcome call_value(Op op, Values operands);
  Outcome call_function(FunctionId id, Values arguments);
  Outcome call_copy(FunctionId id, Values arguments);
  Outcome call_declared(Op op, Values arguments, std::uint32_t index);
  Outcome returned(ValueId result);
  [[nodiscard]] bool is_recursion(FunctionId id, std::uint64_t signature) const;
  [[nodiscard]] std::uint64_t closure_signature(Values values, int depth) const;
  Shape shape_of(FunctionId id, std::vector<ValueId>& arguments) const;
  ValueList assume_shape(const Shape& shape, ValueList& parameters);

  ModulePass& module_;
  Function function_;
  Knowledge known_;
  std::vector<Instruction> head_;  ///< Constants and inputs.
  std::vector<Instruction>* code_ = nullptr;
  Frame* frame_ = nullptr;
  std::vector<ValueId> new_values_;  ///< For each value of each frame.
  std::unordered_map<FunctionId, std::vector<std::uint64_t>> active_signatures_;

  std::vector<ValueId> constant_values_;
  std::unordered_map<std::uint64_t, ValueId> number_values_;
  std::unordered_map<std::string, ValueId> string_values_;
  std::array<ValueId, 4> plain_values_{kNone, kNone, kNone, kNone};
  std::vector<ValueId> input_values_;
  std::unordered_map<Expression, ValueId, ExpressionHash> available_;
  std::vector<Expression> available_order_;

  std::size_t raising_instructions_ = 0;
  std::size_t open_tries_ = 0;
  std::size_t open_loops_ = 0;
  std::size_t longest_computed_array_ = 0;
};

}  // namespace treejit::ir::specialise
