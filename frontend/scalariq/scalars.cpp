#include "frontend/scalariq/scalars.hpp"

#include "frontend/branches.hpp"

namespace treejit::frontend::scalariq {

using ir::Op;
using ir::Ref;

Ref Scalars::admit(Ref value) {
  const Ref scalar = replace_kind(builder_, value, ir::kAny & ~(kPresent | ir::kNull), [&] { return builder_.null(); });
  if (builder_.type_of(scalar).range != ir::Range::Any) return scalar;
  return replace_kind(builder_, scalar, ir::kNumber, [&] { return finite_or_null(scalar); });
}

Ref Scalars::finite_or_null(Ref number) {
  const Ref result =
      builder_.if_else(builder_.emit(Op::IsFinite, {number}), [&] { return number; }, [&] { return builder_.null(); });
  builder_.set_type(result, {ir::kNumber | ir::kNull, ir::Range::Finite});
  return result;
}

Ref Scalars::given(unsigned kinds, Ref value, ir::Builder::Branch then) {
  return if_kind(builder_, value, kinds, then, [&] { return builder_.null(); });
}

Ref Scalars::given(unsigned kinds, Ref left, Ref right, ir::Builder::Branch then) {
  return if_both(builder_, left, right, kinds, then, [&] { return builder_.null(); });
}

Ref Scalars::arithmetic(Op op, Ref left, Ref right) {
  return given(ir::kNumber, left, right, [&] { return finite_or_null(builder_.emit(op, {left, right})); });
}

Ref Scalars::truth(Ref value) {
  const auto differs = [&](Op equal, Ref empty) {
    return builder_.emit(Op::Not, {builder_.emit(equal, {value, empty})});
  };
  const auto of_string_or_null = [&] {
    return if_kind(
        builder_, value, ir::kString, [&] { return differs(Op::Same, builder_.string("")); },
        [&] { return builder_.boolean(false); });
  };
  const auto of_others = [&] {
    return if_kind(
        builder_, value, ir::kNumber, [&] { return differs(Op::Eq, builder_.number(0)); }, of_string_or_null);
  };
  const Ref result = if_kind(builder_, value, ir::kBool, [&] { return value; }, of_others);
  builder_.set_type(result, ir::intersect(builder_.type_of(result), ir::kBool));
  return result;
}

Ref Scalars::kind_name(Ref value) {
  const auto name_if = [&](ir::Kinds kinds, std::string_view name, ir::Builder::Branch otherwise) {
    return if_kind(builder_, value, kinds, [&] { return builder_.string(name); }, otherwise);
  };
  return name_if(ir::kNumber, "number", [&] {
    return name_if(ir::kBool, "boolean",
                   [&] { return name_if(ir::kString, "string", [&] { return builder_.string("null"); }); });
  });
}

}  // namespace treejit::frontend::scalariq
