#include "codegen/native/datum.hpp"

#include <bit>

#include "runtime/value.hpp"

namespace treejit::codegen {
namespace {

constexpr std::int64_t kPayloadOffset = 8;
constexpr std::int64_t kReferencesOffset = -4;
constexpr ir::Kinds kWithoutPayload = ir::kUndefined | ir::kNull;

static_assert(sizeof(runtime::Value) == kValueBytes);

}  // namespace

bool has_fixed_head(ir::Type type) { return !may_be_counted(type) && std::popcount(type.kinds) <= 1; }

Ty payload_type(const Emitter& out, ir::Type type) {
  const unsigned carriers = type.kinds & ~kWithoutPayload;
  return carriers == ir::kNumber ? out.f64 : carriers == ir::kBool ? out.i1 : out.i64;
}

Val Data::payload_as(Val payload, Ty type) {
  const Ty from = Emitter::type_of(payload);
  if (from == type) return payload;
  if (type == out_.i64) return out_.convert(from == out_.f64 ? LLVMBitCast : LLVMZExt, payload, type);
  if (from == out_.i64) return out_.convert(type == out_.f64 ? LLVMBitCast : LLVMTrunc, payload, type);
  return Emitter::zero(type);  // Between a number and a bool only the kinds without a payload can pass.
}

Datum Data::string(Val characters, Val length) {
  const Val head = out_.bit_or(out_.shift_left(length, runtime::Value::kLengthShift), out_.int64(ir::kString));
  return {ir::kString, head, out_.convert(LLVMPtrToInt, characters, out_.i64)};
}

Datum Data::constant(const ir::Constant& value) {
  switch (value.kind) {
    case ir::Kind::Number:
      return number(Emitter::real(out_.f64, value.number));
    case ir::Kind::Bool:
      return boolean(out_.boolean(value.number != 0));
    case ir::Kind::String:
      return string(out_.bytes(value.text), out_.int64(static_cast<std::int64_t>(value.text.size())));
    default:
      return {ir::bit(value.kind), out_.int64(ir::bit(value.kind)), out_.int64(0)};
  }
}

Datum Data::convert(const Datum& datum, ir::Type type) {
  const Val head = has_fixed_head(type) ? fixed_head(type) : datum.head;
  if (type.within(kWithoutPayload) || datum.type.within(kWithoutPayload)) {
    return {type, head, Emitter::zero(payload_type(out_, type))};
  }
  return {type, head, payload_as(datum.payload, payload_type(out_, type))};
}

Val Data::is(const Datum& datum, unsigned kinds) {
  if (!datum.type.may_be(kinds) || datum.type.within(kinds)) return out_.boolean(datum.type.may_be(kinds));
  return out_.is_nonzero(out_.bit_and(datum.head, out_.int64(kinds)));
}

Val Data::is_counted(Val head) { return out_.is_nonzero(out_.bit_and(head, out_.int64(runtime::Value::kCounted))); }

Val Data::string_length(const Datum& datum) { return out_.shift_right(datum.head, runtime::Value::kLengthShift); }

Datum Data::load(ir::Type type, Val address) {
  const Val head = has_fixed_head(type) ? fixed_head(type) : out_.load(out_.i64, address);
  if (type.within(kWithoutPayload)) return {type, head, out_.int64(0)};
  const Ty payload = payload_type(out_, type);
  const Val stored = out_.load(payload == out_.f64 ? out_.f64 : out_.i64, out_.offset(address, kPayloadOffset));
  return {type, head, payload_as(stored, payload)};
}

void Data::store(const Datum& datum, Val address) {
  out_.store(datum.head, address);
  const bool is_real = Emitter::type_of(datum.payload) == out_.f64;
  out_.store(is_real ? datum.payload : as_bits(datum), out_.offset(address, kPayloadOffset));
}

void Data::retain(const Datum& datum) {
  if (!may_be_counted(datum.type)) return;
  const Val counted = is_counted(datum.head);
  if (LLVMIsNull(counted) != 0) return;
  const auto add_reference = [&]() -> Val {
    const Val references = out_.offset(as_pointer(datum), kReferencesOffset);
    out_.store(out_.add(out_.load(out_.i32, references), out_.int32(1)), references);
    return nullptr;
  };
  out_.unless(counted, nullptr, add_reference, Likely::Either);
}

Datum Data::select(Val condition, const Datum& yes, const Datum& no) {
  return {yes.type, out_.select(condition, yes.head, no.head), out_.select(condition, yes.payload, no.payload)};
}

Datum Data::phi(ir::Type type) {
  return {type, has_fixed_head(type) ? fixed_head(type) : out_.phi(out_.i64), out_.phi(payload_type(out_, type))};
}

void Data::add_incoming(const Datum& phi, const Datum& value, Block from) {
  if (!has_fixed_head(phi.type)) Emitter::add_incoming(phi.head, {value.head, from});
  Emitter::add_incoming(phi.payload, {value.payload, from});
}

}  // namespace treejit::codegen
