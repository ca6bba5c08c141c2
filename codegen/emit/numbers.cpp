#include "codegen/emit/numbers.hpp"

#include <limits>
#include <stdexcept>
#include <string>

#include "codegen/emit/math.hpp"

namespace treejit::codegen {
namespace {

using ir::Op;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// From here on every double is whole, so adding it rounds a smaller one and leaves that in the low bits.
constexpr double kWhole = 0x1p52;

Val constant(Val shape, double value) { return Emitter::real(Emitter::type_of(shape), value); }
Val unary(Emitter& out, std::string_view name, Val a) { return out.intrinsic(name, {Emitter::type_of(a)}, {a}); }
Val magnitude(Emitter& out, Val a) { return unary(out, "llvm.fabs", a); }
Val less(Emitter& out, Val a, Val b) { return out.compare(LLVMRealOLT, a, b); }
Val bits_of(Emitter& out, Val a) { return out.convert(LLVMBitCast, a, out.i64); }
Val is_finite(Emitter& out, Val a) { return less(out, magnitude(out, a), constant(a, kInfinity)); }

Val copy_sign(Emitter& out, Val size, Val sign) {
  return out.intrinsic("llvm.copysign", {Emitter::type_of(size)}, {size, sign});
}

Val add_where(Emitter& out, Val condition, Val a, double step) {
  return out.select(condition, out.add(a, constant(a, step)), a);
}

// SSE2 has no instruction that rounds, and LLVM would call libm for each lane.
bool can_round(const Emitter& out) { return out.cpu() != Cpu::Sse2; }

Val truncate(Emitter& out, Val a) {
  if (can_round(out)) return unary(out, "llvm.trunc", a);
  const Val size = magnitude(out, a);
  const Val nearest = out.sub(out.add(size, constant(a, kWhole)), constant(a, kWhole));
  const Val whole = add_where(out, less(out, size, nearest), nearest, -1);
  return out.select(less(out, size, constant(a, kWhole)), copy_sign(out, whole, a), a);
}

Val floor(Emitter& out, Val a) {
  if (can_round(out)) return unary(out, "llvm.floor", a);
  const Val whole = truncate(out, a);
  return add_where(out, less(out, a, whole), whole, -1);
}

Val ceil(Emitter& out, Val a) {
  if (can_round(out)) return unary(out, "llvm.ceil", a);
  const Val whole = truncate(out, a);
  return add_where(out, less(out, whole, a), whole, 1);
}

Val round(Emitter& out, Val a) {
  const Val above = ceil(out, a);
  return add_where(out, less(out, a, out.sub(above, constant(a, 0.5))), above, -1);
}

/// The two orders differ only for a NaN or two zeros, and then the union of their bits is a NaN or the lower zero.
Val minimum(Emitter& out, Val a, Val b) {
  const Val one_way = bits_of(out, out.select(less(out, a, b), a, b));
  const Val other_way = bits_of(out, out.select(less(out, b, a), b, a));
  return out.convert(LLVMBitCast, out.bit_or(one_way, other_way), out.f64);
}

Val maximum(Emitter& out, Val a, Val b) {
  const Val negated = out.negate(a);
  return out.negate(minimum(out, negated, out.negate(b)));
}

/// Binary long division, whose every subtraction is exact. In every lane x is finite and y is above zero.
void define_long_remainder(Emitter& out, Val function) {
  out.begin_function(function);
  const Val x = Emitter::parameter(function, 0);
  const Val y = Emitter::parameter(function, 1);
  const Ty type = Emitter::type_of(x);
  const Block entry = out.block();
  const Block grow = out.add_block("grow");
  const Block shrink = out.add_block("shrink");
  const Block done = out.add_block("done");
  out.jump(grow);

  out.move_to(grow);
  const Val multiple = out.phi(type, {{y, entry}});
  const Val doubled = out.add(multiple, multiple);
  const Val fits = out.compare(LLVMRealOLE, doubled, x);
  Emitter::add_incoming(multiple, {out.select(fits, doubled, multiple), grow});
  out.branch(out.any(fits), grow, shrink);

  out.move_to(shrink);
  const Val step = out.phi(type, {{multiple, grow}});
  const Val rest = out.phi(type, {{x, grow}});
  const Val reduced = out.select(less(out, rest, step), rest, out.sub(rest, step));
  const Val more = less(out, y, step);
  Emitter::add_incoming(step, {out.select(more, out.mul(step, constant(x, 0.5)), step), shrink});
  Emitter::add_incoming(rest, {reduced, shrink});
  out.branch(out.any(more), shrink, done);

  out.move_to(done);
  out.give(reduced);
}

Val long_remainder(Emitter& out, Val x, Val y) {
  const std::string name = "remainder." + std::string(cpu_name(out.cpu())) + "." + std::to_string(Emitter::lanes_of(x));
  Val function = LLVMGetNamedFunction(out.module(), name.c_str());
  if (function == nullptr) {
    const Ty type = Emitter::type_of(x);
    const Block caller = out.block();
    const ir::SiteId site = out.site();
    function = out.add_function(name, type, {type, type}, Linkage::Internal);
    out.add_attribute(function, "noinline");
    define_long_remainder(out, function);
    out.move_to(caller);
    out.set_site(site);
  }
  return out.call(function, {x, y});
}

/// x - trunc(x / y) * y is exact where the quotient is whole in a double and the product is not rounded. The division
/// may round up to the next whole number, which leaves the difference one y short.
Val remainder(Emitter& out, Val a, Val b) {
  const Val x = magnitude(out, a);
  const Val y = magnitude(out, b);
  const Val quotient = truncate(out, out.binary(LLVMFDiv, x, y));
  Val rest = nullptr;
  Val exact = nullptr;
  if (has_fma(out.cpu())) {
    rest = out.intrinsic("llvm.fma", {Emitter::type_of(x)}, {out.negate(quotient), y, x});
    exact = less(out, quotient, constant(x, kWhole));
  } else {
    rest = out.sub(x, out.mul(quotient, y));
    const Val whole_divisor = out.compare(LLVMRealOEQ, truncate(out, y), y);
    exact = out.bit_and(whole_divisor, less(out, x, constant(x, kWhole)));
  }
  const Val raised = out.add(rest, y);
  rest = out.select(less(out, rest, constant(x, 0)), raised, rest);
  rest = out.select(less(out, x, y), x, rest);
  const Val size = out.unless(out.any(out.bit_not(exact)), rest, [&] {
    const Val finite = less(out, x, constant(x, kInfinity));
    const Val valid = out.bit_and(finite, less(out, constant(x, 0), y));
    const Val safe_x = out.select(valid, x, constant(x, 0));
    const Val divided = long_remainder(out, safe_x, out.select(valid, y, constant(x, 1)));
    return out.select(valid, divided, constant(x, std::numeric_limits<double>::quiet_NaN()));
  });
  return copy_sign(out, size, a);
}

Val wrap_to_int32(Emitter& out, Val a) {
  const Val whole = truncate(out, a);
  const Val turns = floor(out, out.mul(whole, constant(a, 0x1p-32)));
  const Val rest = out.sub(whole, out.mul(turns, constant(a, 0x1p32)));
  const Val shifted = out.add(rest, constant(a, kWhole));
  const Val defined = out.select(is_finite(out, a), shifted, constant(a, 0));
  return out.convert(LLVMTrunc, bits_of(out, defined), out.i32);
}

/// The `i32` lanes that a number was made from, if it was.
Val int32_behind(const Emitter& out, Val number) {
  if (LLVMIsASIToFPInst(number) == nullptr && LLVMIsAUIToFPInst(number) == nullptr) return nullptr;
  const Val source = LLVMGetOperand(number, 0);
  return Emitter::type_of(source) == Emitter::like(number, out.i32) ? source : nullptr;
}

Val bitwise(Emitter& out, LLVMOpcode opcode, Val a, Val b) {
  const Val left = emit_to_int32(out, a);
  Val right = emit_to_int32(out, b);
  if (opcode == LLVMShl || opcode == LLVMAShr || opcode == LLVMLShr) {
    right = out.bit_and(right, Emitter::integer(Emitter::type_of(right), 31));
  }
  return out.convert(opcode == LLVMLShr ? LLVMUIToFP : LLVMSIToFP, out.binary(opcode, left, right), out.f64);
}

Val leading_zeros(Emitter& out, Val a) {
  const Val bits = emit_to_int32(out, a);
  const Val count = out.intrinsic("llvm.ctlz", {Emitter::type_of(bits)}, {bits, out.boolean(false)});
  return out.convert(LLVMSIToFP, count, out.f64);
}

}  // namespace

Val emit_to_int32(Emitter& out, Val number) {
  if (const Val source = int32_behind(out, number)) return source;
  // The CPU's conversion is right where the number fits, and only scalars have one to 64 bits on every CPU.
  const bool scalar = Emitter::lanes_of(number) == 1;
  const Val converted = out.convert(LLVMFPToSI, number, scalar ? out.i64 : out.i32);
  if (LLVMIsConstant(converted) != 0 && LLVMIsPoison(converted) == 0 && scalar) {
    return out.convert(LLVMTrunc, converted, out.i32);
  }
  const Val usual = out.freeze(scalar ? out.convert(LLVMTrunc, converted, out.i32) : converted);
  const Val too_large = out.compare(LLVMRealUGE, magnitude(out, number), constant(number, scalar ? 0x1p63 : 0x1p31));
  return out.unless(out.any(too_large), usual, [&] { return wrap_to_int32(out, number); });
}

bool is_number_op(Op op) { return op <= Op::Le || (op >= Op::IsFinite && op <= Op::BoolToNumber); }

Val emit_number_op(Emitter& out, Op op, Val a, Val b) {
  if (ir::is_math(op)) return emit_math(out, op, a, b);
  // clang-format off
  switch (op) {
    case Op::Neg:          return out.negate(a);
    case Op::Abs:          return magnitude(out, a);
    case Op::Sqrt:         return unary(out, "llvm.sqrt", a);
    case Op::Floor:        return floor(out, a);
    case Op::Ceil:         return ceil(out, a);
    case Op::Trunc:        return truncate(out, a);
    case Op::Round:        return round(out, a);
    case Op::Fround:       return out.convert(LLVMFPExt, out.convert(LLVMFPTrunc, a, out.f32), out.f64);
    case Op::Clz32:        return leading_zeros(out, a);
    case Op::Add:          return out.add(a, b);
    case Op::Sub:          return out.sub(a, b);
    case Op::Mul:          return out.mul(a, b);
    case Op::Div:          return out.binary(LLVMFDiv, a, b);
    case Op::Mod:          return remainder(out, a, b);
    case Op::Min:          return minimum(out, a, b);
    case Op::Max:          return maximum(out, a, b);
    case Op::BitAnd:       return bitwise(out, LLVMAnd, a, b);
    case Op::BitOr:        return bitwise(out, LLVMOr, a, b);
    case Op::BitXor:       return bitwise(out, LLVMXor, a, b);
    case Op::Shl:          return bitwise(out, LLVMShl, a, b);
    case Op::Shr:          return bitwise(out, LLVMAShr, a, b);
    case Op::Ushr:         return bitwise(out, LLVMLShr, a, b);
    case Op::Imul:         return bitwise(out, LLVMMul, a, b);
    case Op::Eq:           return out.compare(LLVMRealOEQ, a, b);
    case Op::Lt:           return less(out, a, b);
    case Op::Le:           return out.compare(LLVMRealOLE, a, b);
    case Op::IsFinite:     return is_finite(out, a);
    case Op::Not:          return out.bit_not(a);
    case Op::And:          return out.bit_and(a, b);
    case Op::Or:           return out.bit_or(a, b);
    case Op::BoolToNumber: return out.select(a, Emitter::real(Emitter::like(a, out.f64), 1),
                                                Emitter::real(Emitter::like(a, out.f64), 0));
    default: throw std::logic_error(std::string(ir::info(op).name) + " is not an op on numbers");
  }
  // clang-format on
}

}  // namespace treejit::codegen
