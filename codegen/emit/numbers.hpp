#pragma once

// The ops on numbers and booleans, written once for `double` and `<N x double>`, `i1` and `<N x i1>`. They give the
// bits that runtime/operations.hpp gives, and no lane's value, however wrong, traps or makes another lane poison.
// Some add blocks, so a phi's incoming block must be asked for afterwards.

#include "codegen/emit/emitter.hpp"
#include "ir/op.hpp"

namespace treejit::codegen {

/// The number, math and comparison groups of the op table, `is_finite`, `not`, `and`, `or` and `bool_to_number`.
bool is_number_op(ir::Op op);

/// `b` is null for an op with one operand. A vector has the CPU's lanes times a power of two.
Val emit_number_op(Emitter& out, ir::Op op, Val a, Val b = nullptr);

/// JavaScript's ToInt32, as `i32` lanes.
Val emit_to_int32(Emitter& out, Val number);

}  // namespace treejit::codegen
