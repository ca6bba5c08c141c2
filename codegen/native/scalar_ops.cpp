#include <string>

#include "codegen/emit/numbers.hpp"
#include "codegen/native/function.hpp"

namespace treejit::codegen {
namespace {

using ir::Op;

/// Up to this many bytes of a constant are compared in line, and cost no steps.
constexpr std::uint64_t kLongestInlineText = 256;

bool is_short_constant(Val length) {
  return LLVMIsAConstantInt(length) != nullptr && LLVMConstIntGetZExtValue(length) <= kLongestInlineText;
}

std::string helper_name(Op op) { return "treejit_rt_" + std::string(ir::info(op).name); }

}  // namespace

Datum FunctionEmitter::emit_number(const At& at) {
  const ir::OpInfo& info = ir::info(at.instruction.op);
  const auto read = [&](std::size_t index) -> Val {
    if (index >= info.required_operands) return nullptr;
    return info.operand(index) == ir::kBool ? data_.as_bool(operand(at, index)) : data_.as_number(operand(at, index));
  };
  const Val first = read(0);
  const Val result = emit_number_op(out_, at.instruction.op, first, read(1));
  return info.result.kinds == ir::kBool ? data_.boolean(result) : data_.number(result);
}

Val FunctionEmitter::checked_answer(Val answer) {
  frame_.check(out_.compare(LLVMIntSGE, answer, Emitter::zero(Emitter::type_of(answer))));
  return answer;
}

Val FunctionEmitter::bytes_equal(Val a, Val b, Val length) {
  if (LLVMIsNull(length) != 0) return out_.boolean(true);
  return out_.compare(LLVMIntEQ, out_.call_external("memcmp", out_.i32, {a, b, length}, Access::Reads), out_.int32(0));
}

Val FunctionEmitter::emit_same(const Datum& a, const Datum& b) {
  const ir::Type common = intersect(a.type, b.type);
  const auto both = [&](unsigned kinds) {
    const Val first = data_.is(a, kinds);
    return out_.bit_and(first, data_.is(b, kinds));
  };
  Val same = out_.boolean(false);
  for (const ir::Kinds kind : {ir::kUndefined, ir::kNull}) {
    if (common.may_be(kind)) same = out_.bit_or(same, both(kind));
  }
  const auto add_kind = [&](unsigned kind, auto predicate, Val (Data::*read)(const Datum&)) {
    if (!common.may_be(kind)) return;
    const Val first = (data_.*read)(a);
    const Val equal = out_.compare(predicate, first, (data_.*read)(b));
    same = out_.bit_or(same, out_.bit_and(both(kind), equal));
  };
  add_kind(ir::kNumber, LLVMRealOEQ, &Data::as_number);
  add_kind(ir::kBool, LLVMIntEQ, &Data::as_bool);
  if (common.within(ir::kPlain)) return same;

  const Val length = data_.string_length(a);
  const Val other_length = data_.string_length(b);
  const Val same_length = out_.compare(LLVMIntEQ, length, other_length);
  const Val candidates = out_.bit_and(both(common.kinds & ~ir::kPlain), same_length);
  const auto compare = [&] {
    const Val known = is_short_constant(length) ? length : other_length;
    const Val bits = data_.as_bits(a);
    const Val other_bits = data_.as_bits(b);
    if (!common.within(ir::kScalar) || !is_short_constant(known)) {
      return out_.is_nonzero(checked_answer(
          out_.call_external("treejit_rt_same", out_.i32, {evaluation_, a.head, bits, b.head, other_bits})));
    }
    const Val characters = data_.as_pointer(a);
    return bytes_equal(characters, data_.as_pointer(b), known);
  };
  return out_.unless(candidates, same, compare, Likely::Either);
}

Val FunctionEmitter::emit_member(const At& at) {
  const std::vector<ir::Constant>& set = module_.sets[at.instruction.immediate];
  const Datum& value = operand(at, 0);
  if (set.size() > kLargestInlineSet) {
    return out_.call_external("treejit_rt_member", out_.i1,
                              {evaluation_, out_.int32(at.instruction.immediate), value.head, data_.as_bits(value)});
  }
  Val found = out_.boolean(false);
  for (const ir::Constant& member : set) found = out_.bit_or(found, emit_same(value, data_.constant(member)));
  return found;
}

Val FunctionEmitter::emit_string_test(const At& at) {
  const Op op = at.instruction.op;
  const Val text = data_.as_pointer(operand(at, 0));
  const Val length = data_.string_length(operand(at, 0));
  const Val part = data_.as_pointer(operand(at, 1));
  const Val part_length = data_.string_length(operand(at, 1));
  if ((op != Op::StartsWith && op != Op::EndsWith) || !is_short_constant(part_length)) {
    return out_.is_nonzero(
        checked_answer(out_.call_external(helper_name(op), out_.i32, {evaluation_, text, length, part, part_length})));
  }
  const auto compare = [&] {
    const Val start = op == Op::StartsWith ? text : out_.element(out_.i8, text, out_.sub(length, part_length));
    return bytes_equal(start, part, part_length);
  };
  return out_.unless(out_.compare(LLVMIntUGE, length, part_length), out_.boolean(false), compare, Likely::Either);
}

Val FunctionEmitter::emit_string_length(const At& at) {
  const Datum& text = operand(at, 0);
  const Val length = out_.call_external(helper_name(at.instruction.op), out_.i64,
                                        {evaluation_, data_.as_pointer(text), data_.string_length(text)});
  return out_.convert(LLVMSIToFP, checked_answer(length), out_.f64);
}

}  // namespace treejit::codegen
