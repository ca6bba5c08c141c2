#include "frontend/kenpali/emit.hpp"

namespace treejit::frontend::kenpali {

Ref raise(ir::Builder& builder, std::string_view type, Details details) {
  std::vector<Ref> operands{builder.string(type)};
  for (const auto& [key, value] : details) {
    operands.push_back(builder.string(key));
    operands.push_back(value);
  }
  return builder.raise(builder.call_library("kenpali.error", operands));
}

void require(ir::Builder& builder, Ref value, unsigned kinds, std::string_view type, std::string_view expected) {
  if (!may_be(builder, value, ir::kAny & ~kinds)) return;
  builder.if_then(builder.emit(Op::Not, {builder.is(value, kinds)}),
                  [&] { raise(builder, type, {{"value", value}, {"expectedType", builder.string(expected)}}); });
}

Ref null_if_undefined(ir::Builder& builder, Ref value) {
  return replace_kind(builder, value, ir::kUndefined, [&] { return builder.null(); });
}

bool may_be(const ir::Builder& builder, Ref value, unsigned kinds) { return builder.type_of(value).may_be(kinds); }

Ref named_object(ir::Builder& builder, const Arguments& arguments) {
  if (arguments.named_object) return *arguments.named_object;
  if (arguments.named.empty()) return builder.undefined();
  std::vector<Ref> operands;
  for (const auto& [name, value] : arguments.named) {
    operands.push_back(builder.string(name));
    operands.push_back(value);
  }
  return builder.emit(Op::Object, operands);
}

Ref call(ir::Builder& builder, Ref callee, const Arguments& arguments) {
  std::vector<Ref> all{named_object(builder, arguments)};
  all.insert(all.end(), arguments.positional.begin(), arguments.positional.end());
  if (!arguments.more) return builder.call(callee, all);
  const Ref array = builder.emit(Op::Array, all);
  builder.call_library("kenpali.push_all", {array, *arguments.more});
  return builder.emit(Op::Apply, {callee, array});
}

}  // namespace treejit::frontend::kenpali
