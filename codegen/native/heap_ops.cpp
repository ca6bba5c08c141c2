// The ops that reach the heap or call. Reads are in line; the rest call runtime/native/helpers.hpp.

#include <cstddef>
#include <stdexcept>
#include <string>

#include "codegen/native/function.hpp"
#include "codegen/native/signature.hpp"
#include "runtime/host.hpp"
#include "runtime/objects.hpp"

namespace treejit::codegen {
namespace {

using ir::Op;

constexpr std::int64_t kArraySizeOffset = 8;

/// The `i64` that a loop's index was made from, if `number` is one.
Val integer_behind(const Emitter& out, Val number) {
  if (LLVMIsASIToFPInst(number) == nullptr) return nullptr;
  const Val source = LLVMGetOperand(number, 0);
  return Emitter::type_of(source) == out.i64 ? source : nullptr;
}

}  // namespace

Val FunctionEmitter::array_size(Val array) { return out_.load(out_.i32, out_.offset(array, kArraySizeOffset)); }

Val FunctionEmitter::or_undefined(Val found, Val address) {
  constexpr std::array<std::uint64_t, 2> kUndefinedValue{ir::kUndefined, 0};
  const std::string_view bytes(reinterpret_cast<const char*>(kUndefinedValue.data()), sizeof kUndefinedValue);
  return out_.select(found, address, out_.bytes(bytes, alignof(runtime::Value)));
}

Val FunctionEmitter::element_address(const At& at) {
  const Val array = data_.as_pointer(operand(at, 0));
  const Val number = data_.as_number(operand(at, 1));
  Val index = integer_behind(out_, number);
  Val whole = out_.boolean(true);
  if (index == nullptr) {
    index = out_.freeze(out_.convert(LLVMFPToSI, number, out_.i64));
    whole = out_.compare(LLVMRealOEQ, out_.convert(LLVMSIToFP, index, out_.f64), number);
  }
  const Val inside = out_.compare(LLVMIntULT, index, out_.convert(LLVMZExt, array_size(array), out_.i64));
  const Val address = out_.element(out_.struct_type({out_.i64, out_.i64}), out_.load(out_.ptr, array), index);
  return or_undefined(out_.bit_and(whole, inside), address);
}

void FunctionEmitter::define_copy(const At& at, Val address) {
  const Datum value = data_.load(result_type(at), address);
  data_.retain(value);
  define_result(at, value);
}

void FunctionEmitter::emit_boxed(const At& at, std::uint32_t immediate) {
  const ir::Instruction& instruction = at.instruction;
  const auto count = static_cast<std::uint32_t>(instruction.operands.size());
  for (std::uint32_t index = 0; index < count; ++index) {
    const Datum value = take(at, index);
    data_.store(value, frame_.scratch(index + 1));
  }
  const Val result = frame_.scratch(0);
  frame_.check(out_.call_external("treejit_rt_" + std::string(ir::info(instruction.op).name), out_.i1,
                                  {evaluation_, out_.int32(immediate), frame_.scratch(1), out_.int32(count), result}));
  if (!instruction.results.empty()) define_result(at, data_.load(result_type(at), result));
}

void FunctionEmitter::emit_direct_call(const At& at, Val callee) {
  const ir::Function& target = module_.functions[at.instruction.immediate];
  std::vector<Datum> arguments;
  for (std::size_t index = 0; index < at.instruction.operands.size(); ++index) {
    arguments.push_back(take(at, index, target.types[target.parameters()[index]]));
  }
  const TypedOutcome outcome = call_typed_function(out_, callee, evaluation_, arguments, target.results[0]);
  frame_.check(outcome.ok);
  define_result(at, outcome.result);
}

void FunctionEmitter::emit_typed_host_call(const At& at) {
  using runtime::HostBinding;
  const Val bindings = out_.load(out_.ptr, state(offsetof(runtime::EvaluationState, host_functions)));
  const Val binding = out_.offset(bindings, at.instruction.immediate * std::int64_t{sizeof(HostBinding)});
  std::vector<Val> arguments{out_.load(out_.ptr, out_.offset(binding, offsetof(HostBinding, user)))};
  for (std::size_t index = 0; index < at.instruction.operands.size(); ++index) {
    const Datum& argument = operand(at, index);
    const Val number = data_.as_number(argument);
    const Val flag = out_.convert(LLVMUIToFP, data_.as_bool(argument), out_.f64);
    arguments.push_back(out_.select(data_.is(argument, ir::kBool), flag, number));
  }
  const Val code = out_.load(out_.ptr, out_.offset(binding, offsetof(HostBinding, typed)));
  const Val result = out_.call_pointer(code, out_.f64, arguments);
  if (module_.host_functions[at.instruction.immediate].result.may_be(ir::kNumber)) {
    define_result(at, data_.number(result));
  } else {
    define_result(at, data_.boolean(out_.compare(LLVMRealUNE, result, Emitter::zero(out_.f64))));
  }
}

void FunctionEmitter::emit_heap_op(const At& at) {
  const ir::Instruction& instruction = at.instruction;
  const auto object = [&] { return data_.as_pointer(operand(at, 0)); };
  const auto find_key = [&] {
    const Datum& key = operand(at, 1);
    return out_.call_external("treejit_rt_object_find", out_.ptr,
                              {evaluation_, object(), data_.as_pointer(key), data_.string_length(key)});
  };
  switch (instruction.op) {
    case Op::ArrayLength:
      return define_result(at, data_.number(out_.convert(LLVMSIToFP, array_size(object()), out_.f64)));
    case Op::ArrayGet:
      return define_copy(at, element_address(at));
    case Op::ArrayPush: {
      const Datum item = take(at, 1);
      return frame_.check(out_.call_external("treejit_rt_array_push", out_.i1,
                                             {evaluation_, object(), item.head, data_.as_bits(item)}));
    }
    case Op::ObjectGet: {
      const Val found = find_key();
      return define_copy(at, or_undefined(out_.is_nonzero(found), found));
    }
    case Op::ObjectHas:
      return define_result(at, data_.boolean(out_.is_nonzero(find_key())));
    case Op::Load:
      return define_copy(at, object());
    case Op::Store:
    case Op::Seal: {
      const Datum value = take(at, 1);
      out_.call_external("treejit_rt_store", out_.void_type, {object(), value.head, data_.as_bits(value)});
      return;
    }
    case Op::ErrorMessage:
      return define_copy(at, out_.offset(object(), offsetof(runtime::Error, message)));
    case Op::Error:
    case Op::Observe:
      return emit_boxed(at, instruction.site);
    case Op::CallFunction:
      if (const Val callee = surroundings_.typed_function(instruction.immediate)) return emit_direct_call(at, callee);
      break;
    case Op::CallHost:
    case Op::CallHostOrNull:
      if (module_.host_functions[instruction.immediate].typed) return emit_typed_host_call(at);
      break;
    case Op::Try:
      throw std::logic_error("a try region was not outlined");
    default:
      break;
  }
  emit_boxed(at, instruction.immediate);
}

}  // namespace treejit::codegen
