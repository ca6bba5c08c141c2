#pragma once

// The body of one IR function as scalar code. Its signature and its returns are the caller's business.
//
// Values live in registers. One that may be counted also owns a frame slot, unless it only ever is a constant or an
// input, which outlive the function. A last use moves the reference out of the slot, and other uses that keep the value
// add one. Callees take over their arguments.

#include <optional>
#include <span>
#include <vector>

#include "codegen/native/datum.hpp"
#include "codegen/native/frame.hpp"
#include "ir/analysis/lifetimes.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::codegen {

/// Where a body finds what lies outside it.
class Surroundings {
 public:
  virtual ~Surroundings() = default;
  /// Null for a self-contained module.
  virtual Val evaluation() { return nullptr; }
  virtual Datum input(std::uint32_t index, ir::Type type) = 0;
  /// The typed form of a function, or null if the interpreter runs it.
  virtual Val typed_function(ir::FunctionId /*function*/) { return nullptr; }
  /// Without an evaluation, stands for a region that only raises a constant error, and ends the block.
  virtual void leave_with_error(const ir::Region& region);
};

class FunctionEmitter {
 public:
  /// What a region yields, owned. Nothing if it never does; its last block is then complete.
  using Yielded = std::optional<std::vector<Datum>>;

  FunctionEmitter(Emitter& out, const ir::Module& module, ir::FunctionId function, Surroundings& surroundings);

  /// Takes over the arguments.
  void bind_parameters(std::span<const Datum> arguments) { bind_parameters(function_.body(), arguments); }
  /// Has the body count a step and a level of depth, and check the stack. It does so only on the paths that can call
  /// further, which spares the base case of a recursion.
  void count_call() { counted_region_ = region_of_calls(); }
  Yielded emit_body() { return emit_region(0, function_.results); }
  /// See `Frame::finish`.
  bool finish() { return frame_.finish(id_); }

 private:
  /// An instruction and where it stands.
  struct At {
    const ir::Instruction& instruction;
    ir::RegionId region;
    std::size_t index;
  };
  struct Local {
    Datum datum;
    std::optional<Frame::Slot> slot;
    bool borrowed = false;
    ir::RegionId region = 0;
    bool moved = false;  ///< On every path, so that its slot needs no release.
  };

  // function.cpp: ownership and control flow.
  void find_borrowed(ir::RegionId region);
  [[nodiscard]] bool is_owned(ir::ValueId value) const;
  const Datum& operand(const At& at, std::size_t index) { return locals_[at.instruction.operands[index]].datum; }
  Datum take(const At& at, std::size_t index, ir::Type type);
  Datum take(const At& at, std::size_t index) { return take(at, index, operand(at, index).type); }
  void define(ir::ValueId value, const Datum& datum);
  void define_result(const At& at, const Datum& datum) { define(at.instruction.results[0], datum); }
  [[nodiscard]] ir::Type result_type(const At& at) const { return function_.types[at.instruction.results[0]]; }
  [[nodiscard]] std::vector<ir::Type> types_of(const ir::ValueList& values) const;
  void bind_parameters(const ir::Region& region, std::span<const Datum> arguments);
  void retire(ir::ValueId value, bool reachable);
  Yielded emit_region(ir::RegionId region, std::span<const ir::Type> types, const ir::ValueList* receivers = nullptr);
  Yielded emit_instructions(ir::RegionId region, std::span<const ir::Type> types, const ir::ValueList* receivers);
  Yielded emit_terminator(const At& at, std::span<const ir::Type> types, const ir::ValueList* receivers);
  bool emit_instruction(const At& at);
  bool emit_if(const At& at);
  bool emit_select(const At& at);
  void emit_loop(const At& at);
  [[nodiscard]] std::optional<ir::RegionId> region_of_calls() const;
  Val enter_call();
  void leave_call(Val depth);
  void count_step();
  Val state(std::size_t offset) { return out_.offset(evaluation_, static_cast<std::int64_t>(offset)); }

  // scalar_ops.cpp
  Datum emit_number(const At& at);
  Val emit_same(const Datum& a, const Datum& b);
  Val emit_member(const At& at);
  Val emit_string_test(const At& at);
  Val emit_string_length(const At& at);
  Val bytes_equal(Val a, Val b, Val length);
  Val checked_answer(Val answer);

  // heap_ops.cpp
  void emit_heap_op(const At& at);
  void emit_boxed(const At& at, std::uint32_t immediate);
  void define_copy(const At& at, Val address);
  Val element_address(const At& at);
  Val array_size(Val array);
  Val or_undefined(Val found, Val address);
  void emit_direct_call(const At& at, Val callee);
  void emit_typed_host_call(const At& at);

  Emitter& out_;
  Data data_;
  const ir::Module& module_;
  ir::FunctionId id_;
  const ir::Function& function_;
  Surroundings& surroundings_;
  Val evaluation_;
  ir::Lifetimes lifetimes_;
  Frame frame_;
  std::vector<Local> locals_;  ///< By `ValueId`.
  std::optional<ir::RegionId> counted_region_;
  ir::RegionId region_ = 0;  ///< The one being emitted.
};

/// `member` of a set up to this size is a chain of comparisons.
inline constexpr std::size_t kLargestInlineSet = 8;

}  // namespace treejit::codegen
