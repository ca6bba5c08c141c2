#include "codegen/native/signature.hpp"

namespace treejit::codegen {
namespace {

void append_types(const Emitter& out, std::vector<Ty>& types, ir::Type type) {
  if (!has_fixed_head(type)) types.push_back(out.i64);
  types.push_back(payload_type(out, type));
}

void append_parts(std::vector<Val>& parts, const Datum& datum) {
  if (!has_fixed_head(datum.type)) parts.push_back(datum.head);
  parts.push_back(datum.payload);
}

template <class NextPart>
Datum read_parts(const Emitter& out, ir::Type type, NextPart next) {
  const Val head = has_fixed_head(type) ? out.int64(type.kinds) : next();
  return {type, head, next()};
}

}  // namespace

Val declare_typed_function(Emitter& out, const ir::Function& function, const std::string& name) {
  std::vector<Ty> parameters{out.ptr};
  for (const ir::ValueId parameter : function.parameters()) append_types(out, parameters, function.types[parameter]);
  std::vector<Ty> results{out.i1};
  append_types(out, results, function.results[0]);
  const Val declared = out.add_function(name, out.struct_type(results), parameters, Linkage::Internal);
  LLVMSetFunctionCallConv(declared, LLVMFastCallConv);
  return declared;
}

std::vector<Datum> typed_parameters(Emitter& out, const ir::Function& function) {
  std::vector<Datum> arguments;
  unsigned position = 1;
  for (const ir::ValueId parameter : function.parameters()) {
    arguments.push_back(
        read_parts(out, function.types[parameter], [&] { return Emitter::parameter(out.function(), position++); }));
  }
  return arguments;
}

void return_typed(Emitter& out, const Datum& result) {
  std::vector<Val> parts{out.boolean(true)};
  append_parts(parts, result);
  out.give(out.aggregate(parts));
}

void return_typed_failure(Emitter& out) {
  out.give(Emitter::zero(LLVMGetReturnType(LLVMGlobalGetValueType(out.function()))));
}

TypedOutcome call_typed_function(Emitter& out, Val callee, Val evaluation, std::span<const Datum> arguments,
                                 ir::Type result) {
  std::vector<Val> parts{evaluation};
  for (const Datum& argument : arguments) append_parts(parts, argument);
  const Val outcome = out.call(callee, parts);
  unsigned position = 1;
  return {out.field(outcome, 0), read_parts(out, result, [&] { return out.field(outcome, position++); })};
}

}  // namespace treejit::codegen
