#pragma once

// What scalar machine code calls. None throws; one that gives false, or a negative number, leaves a failure pending.
// A value travels in registers as its head and payload.

#include <cstdint>

namespace treejit::runtime {

class Array;
class Evaluation;
class Object;
class Value;
struct Cell;

/// The ops that all take the same call: `treejit_rt_NAME(evaluation, immediate, operands, count, result)`. Each takes
/// over its operands, even if it fails, and writes `result` without reading it. The immediate of `error` and `observe`
/// is their site.
// clang-format off
#define TREEJIT_BOXED_OPS(X) \
  X(concat) X(array) X(array_has) X(object) X(object_set) X(cell) X(closure) X(error) \
  X(call) X(apply) X(call_function) X(call_library) X(call_host) X(call_host_or_null) X(observe)

/// The ops on two strings: `treejit_rt_NAME(evaluation, text, length, text, length)` gives 1, 0 or -1.
#define TREEJIT_STRING_HELPERS(X) \
  X(string_lt, StringLt) X(string_lt_utf16, StringLtUtf16) X(starts_with, StartsWith) X(ends_with, EndsWith) \
  X(contains, Contains) X(like, Like)
// clang-format on

extern "C" {

#define TREEJIT_DECLARE(name) \
  bool treejit_rt_##name(Evaluation*, std::uint32_t, Value*, std::uint32_t, Value*) noexcept;
TREEJIT_BOXED_OPS(TREEJIT_DECLARE)
#undef TREEJIT_DECLARE

#define TREEJIT_DECLARE(name, op) \
  std::int32_t treejit_rt_##name(Evaluation*, const char*, std::uint64_t, const char*, std::uint64_t) noexcept;
TREEJIT_STRING_HELPERS(TREEJIT_DECLARE)
#undef TREEJIT_DECLARE

std::int64_t treejit_rt_string_length(Evaluation* evaluation, const char* text, std::uint64_t length) noexcept;
std::int64_t treejit_rt_string_length_utf16(Evaluation* evaluation, const char* text, std::uint64_t length) noexcept;
std::int32_t treejit_rt_same(Evaluation* evaluation, std::uint64_t head, std::uint64_t payload,
                             std::uint64_t other_head, std::uint64_t other_payload) noexcept;
bool treejit_rt_member(Evaluation* evaluation, std::uint32_t set, std::uint64_t head, std::uint64_t payload) noexcept;

/// Null if the key is missing.
const Value* treejit_rt_object_find(Evaluation* evaluation, Object* object, const char* key,
                                    std::uint64_t length) noexcept;
/// These two take over the value.
bool treejit_rt_array_push(Evaluation* evaluation, Array* array, std::uint64_t head, std::uint64_t payload) noexcept;
void treejit_rt_store(Cell* cell, std::uint64_t head, std::uint64_t payload) noexcept;
/// Leaves the slot undefined.
void treejit_rt_release(Value* slot) noexcept;

bool treejit_rt_refuel(Evaluation* evaluation) noexcept;
void treejit_rt_fail_call_depth(Evaluation* evaluation) noexcept;
/// Starts the entry function again, for one whose frame a host's stack might not hold.
bool treejit_rt_run_on_large_stack(Evaluation* evaluation, Value* results) noexcept;
/// Takes over the error.
void treejit_rt_raise(Evaluation* evaluation, std::uint64_t head, std::uint64_t payload) noexcept;
/// The pending failure leaves `function` from `site`. Releases the frame's slots.
void treejit_rt_unwind(Evaluation* evaluation, std::uint32_t site, std::uint32_t function, Value* slots,
                       std::uint32_t count) noexcept;

/// Computes each result that is not finite again with a `MathTable`'s function: a binary one if `second` is given.
void treejit_rt_repair_math(bool has_fma, std::uint32_t index, const double* first, const double* second,
                            double* results, std::uint32_t count) noexcept;
}

}  // namespace treejit::runtime
