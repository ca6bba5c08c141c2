#pragma once

#include <cstddef>
#include <cstdint>
#include <new>

#include "runtime/evaluation.hpp"
#include "runtime/interpreter/bytecode.hpp"

namespace treejit::runtime {

/// Interprets a routine, with the convention of a `NativeEntry`.
bool execute(Evaluation& evaluation, const Routine& routine, Value* arguments, Value* results) noexcept;

/// Prefers the routine's machine code.
inline bool call_routine(Evaluation& evaluation, const Routine& routine, Value* arguments, Value* results) noexcept {
  if (evaluation.native_entries != nullptr && routine.executable == evaluation.executable) {
    if (const NativeEntry entry = evaluation.native_entries[routine.id]) return entry(&evaluation, arguments, results);
  }
  return execute(evaluation, routine, arguments, results);
}

[[gnu::always_inline]] inline bool stack_has_room(const Evaluation& evaluation, std::size_t bytes) {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) >= evaluation.stack_floor + bytes;
}

/// `Evaluation::charge` with a status.
[[gnu::always_inline]] inline bool spend(Evaluation& evaluation, std::uint64_t steps) {
  evaluation.fuel -= static_cast<std::int64_t>(steps);
  return __builtin_expect(evaluation.fuel >= 0, 1) || evaluation.refuel();
}

/// Counts a call. `leave_call` follows it even if it fails.
[[gnu::always_inline]] inline bool enter_call(Evaluation& evaluation, std::size_t frame_bytes) {
  if (--evaluation.depth_left < 0 || !stack_has_room(evaluation, frame_bytes)) [[unlikely]] {
    evaluation.fail_call_depth();
    return false;
  }
  return spend(evaluation, 1);
}

[[gnu::always_inline]] inline void leave_call(Evaluation& evaluation) { ++evaluation.depth_left; }

/// Copies the bits into raw memory, a word at a time: values are written so, and a wider load would stall on that.
[[gnu::always_inline]] inline void copy_bits(Value* target, const Value& source) {
  std::uint64_t head = source.head();
  asm("" : "+r"(head));
  new (target) Value(Value::adopt(head, source.payload()));
}

[[gnu::always_inline]] inline void copy_into(Value* target, const Value& source) {
  if (source.is_counted()) ++source.references();
  copy_bits(target, source);
}

[[gnu::always_inline]] inline void move_into(Value* target, Value& source) {
  copy_bits(target, source);
  new (&source) Value();
}

[[gnu::always_inline]] inline void clear(Value& value) {
  value.~Value();
  new (&value) Value();
}

}  // namespace treejit::runtime
