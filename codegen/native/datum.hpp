#pragma once

#include "codegen/emit/emitter.hpp"
#include "ir/type.hpp"

namespace treejit::codegen {

/// A `runtime::Value` in registers. The head is a constant where the type is one plain kind. The payload is a `double`
/// if only a number can have one, an `i1` if only a bool can, and else an `i64`.
struct Datum {
  ir::Type type;
  Val head = nullptr;
  Val payload = nullptr;
};

inline constexpr std::int64_t kValueBytes = 16;

inline bool may_be_counted(ir::Type type) { return !type.within(ir::kPlain); }
/// Whether the type alone gives the head.
bool has_fixed_head(ir::Type type);
Ty payload_type(const Emitter& out, ir::Type type);

/// Builds and takes apart data.
class Data {
 public:
  explicit Data(Emitter& out) : out_(out) {}

  Datum number(Val value) { return {ir::kNumber, out_.int64(ir::kNumber), value}; }
  Datum boolean(Val value) { return {ir::kBool, out_.int64(ir::kBool), value}; }
  Datum string(Val characters, Val length);
  Datum constant(const ir::Constant& value);
  /// The same value, as another type that it is known to have.
  Datum convert(const Datum& datum, ir::Type type);

  Val is(const Datum& datum, unsigned kinds);
  Val is_counted(Val head);
  Val as_number(const Datum& datum) { return payload_as(datum.payload, out_.f64); }
  Val as_bool(const Datum& datum) { return payload_as(datum.payload, out_.i1); }
  Val as_bits(const Datum& datum) { return payload_as(datum.payload, out_.i64); }
  Val as_pointer(const Datum& datum) { return out_.convert(LLVMIntToPtr, as_bits(datum), out_.ptr); }
  Val string_length(const Datum& datum);

  Datum load(ir::Type type, Val address);
  void store(const Datum& datum, Val address);
  /// Adds a reference, if it is counted.
  void retain(const Datum& datum);

  Datum select(Val condition, const Datum& yes, const Datum& no);
  /// Phi nodes, without edges.
  Datum phi(ir::Type type);
  /// `value` has the phi's type.
  static void add_incoming(const Datum& phi, const Datum& value, Block from);

 private:
  Val fixed_head(ir::Type type) { return out_.int64(type.kinds); }
  Val payload_as(Val payload, Ty type);

  Emitter& out_;
};

}  // namespace treejit::codegen
