#pragma once

// The assembler's state. instructions.cpp translates the ops without regions, and assembler.cpp the control flow.

#include <optional>
#include <span>
#include <vector>

#include "ir/analysis/lifetimes.hpp"
#include "runtime/interpreter/assembler.hpp"
#include "runtime/interpreter/registers.hpp"

namespace treejit::runtime {

class RoutineBuilder {
 public:
  RoutineBuilder(const AssemblyContext& context, ir::FunctionId function);
  Routine build() &&;

 private:
  using Label = std::int32_t;
  static constexpr ir::ValueId kNoValue = ~ir::ValueId{0};

  /// An instruction of the IR.
  struct Position {
    ir::RegionId region = 0;
    std::size_t index = 0;
  };

  /// Where a value of the IR is kept.
  struct Home {
    Operand operand = 0;
    bool placed = false;
    bool owns_register = false;
    bool dead = false;
    /// The register that its one use, a yield, would copy it to. A loop's is free once `occupant` is dead.
    std::optional<Register> hint;
    ir::ValueId occupant = kNoValue;
  };

  /// What a region's yield does.
  struct Exit {
    enum class To : std::uint8_t { Caller, Join, NextRound } to = To::Caller;
    std::span<const Register> targets;
    Label label = 0;             ///< The join, or the end of the loop.
    bool falls_through = false;  ///< The join comes next.
    std::span<const ir::ValueId> occupants;
  };

  // assembler.cpp
  void translate_region(ir::RegionId id, const Exit& exit);
  void hint_yielded_values(const ir::Region& region, const Exit& exit);
  [[nodiscard]] std::size_t fused_tests(Position first) const;
  void jump_unless(Position first_test, Position branch, Label label);
  void translate_if(Position first_test, Position at, const Exit& exit);
  void translate_joined_if(Position first_test, Position at);
  void translate_branch(ir::RegionId id, std::span<const Register> stale, const Exit& exit);
  void translate_loop(Position at);
  void translate_try(Position at);
  void translate_yield(Position at, const Exit& exit);
  void translate_loop_yield(Position at, const Exit& exit);
  Label new_label();
  void bind(Label label);
  void emit_jump(Code code, Label label);

  // instructions.cpp
  void translate_instruction(Position at);
  void translate_input(Position at);
  Code select(Position at);
  Code on_numbers(Opcode two_registers, const ir::Instruction& instruction);
  Code on_registers(Opcode opcode, const ir::Instruction& instruction);
  Code on_operands(Opcode opcode, Position at, std::size_t first_kept, std::size_t end_kept);
  Code on_list(Opcode opcode, Position at, std::size_t first_kept = 0);
  void emit(Code code);
  void emit_move(Register target, Operand source);
  Operand add_constant(Value constant);
  /// For an op that keeps the value.
  Operand owned(Position at, std::size_t operand);
  Register in_register(Operand operand);
  Register define(ir::ValueId value, bool counted);
  void adopt_register(ir::ValueId value, Register home, bool owns);
  void mark_stale(ir::ValueId value);
  void retire_operands(Position at);
  void retire_results(Position at);
  void retire(ir::ValueId value);
  void drop_stale();

  [[nodiscard]] const ir::Instruction& instruction(Position at) const {
    return function_.regions[at.region].instructions[at.index];
  }
  [[nodiscard]] bool may_be_counted(ir::ValueId value) const { return !function_.types[value].within(ir::kPlain); }
  [[nodiscard]] Operand operand(ir::ValueId value) const { return homes_[value].operand; }
  static bool is_call(ir::Op op) { return op >= ir::Op::Call && op <= ir::Op::CallLibrary; }
  static bool is_constant(Operand operand) { return (operand & kConstantOperand) != 0; }

  const AssemblyContext& context_;
  const ir::Function& function_;
  const ir::Lifetimes lifetimes_;
  Routine routine_;
  Registers registers_;
  std::vector<Home> homes_;
  std::vector<Register> temporaries_;  ///< Of the current instruction.
  std::vector<ir::ValueId> moved_;     ///< By the current instruction.
  std::vector<std::int32_t> label_positions_;
  std::vector<std::size_t> jumps_;
  std::size_t last_bound_ = 0;
  Origin origin_;
  std::size_t longest_list_ = 0;
  std::size_t calls_left_ = 0;
  std::size_t open_loops_ = 0;
};

}  // namespace treejit::runtime
