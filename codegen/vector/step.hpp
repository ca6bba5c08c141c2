#pragma once

// The instructions for one register of rows.
//
// With AVX-512 a mask is `<8 x i1>`. Elsewhere it is as wide as the numbers, all ones or all zeros in each lane, since
// LLVM would narrow and widen an `<N x i1>` at every use.

#include <vector>

#include "codegen/vector/frame.hpp"

namespace treejit::codegen::vector {

class Step {
 public:
  /// `sources` goes by id. It holds the buffer of each `Key` and `Length`, the `bit_source` of each bitmap, and the
  /// address of each constant that gets no register.
  Step(Emitter& out, const Flat& flat, Frame& frame, const std::vector<Val>& sources, Val row, Val cursor);

  /// A block's word, in the form that steps take their bits from.
  static Val bit_source(Emitter& out, Val word);
  /// Says which bits of a block's words are a step's.
  static Val first_cursor(Emitter& out);
  static Val advance_cursor(Emitter& out, Val cursor, unsigned rows);

  /// After its operands.
  void emit(Id id);
  void store(const Store& store);
  /// Stores numbers past the caches. `end_streaming` must follow before anything reads them.
  void stream(const Store& store);
  static void end_streaming(Emitter& out);
  /// Asks for the cells of a column that lie some rows further on.
  void prefetch(std::uint64_t input, int rows_ahead);
  /// A bit a lane, in an `i64`.
  Val bits(Id mask);

 private:
  Val probe_of(const Node& node);
  Val operand(const Node& node, std::size_t index);
  Val compute(const Node& node);
  Val compute_guarded(const Node& node);
  Val expand(Val source);
  Val mask_of(Val condition);
  Val condition_of(Val mask);
  Val load(Ty element, Val base, Val index);
  Val load_column(std::uint64_t input);
  Val from_int64(Val integers);
  Val is_too_large(std::uint64_t input);
  Val spill(Val numbers);
  Val look_up(const Node& node);
  Val call_host(const Node& node);

  Emitter& out_;
  const Graph& graph_;
  Frame& frame_;
  const std::vector<Val>& sources_;
  unsigned lanes_;
  bool has_mask_registers_;
  Ty numbers_;
  Ty integers_;
  Val row_;
  Val cursor_;
  std::vector<Val> values_;
  std::vector<Val> probes_;  ///< For a mask that only asks for finite numbers: a number that is NaN outside it.
};

}  // namespace treejit::codegen::vector
