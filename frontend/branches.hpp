#pragma once

// Branches on a value's kind that leave out a side which its static type rules out. A side may therefore never be
// built, and must not lower a part of the program.

#include "ir/builder.hpp"

namespace treejit::frontend {

inline ir::Ref if_kind(ir::Builder& builder, ir::Ref value, unsigned kinds, ir::Builder::Branch then,
                       ir::Builder::Branch otherwise) {
  const ir::Type type = builder.type_of(value);
  if (type.within(kinds)) return then();
  if (!type.may_be(kinds)) return otherwise();
  return builder.if_else(builder.is(value, kinds), then, otherwise);
}

/// `then` if both values are of the kinds.
inline ir::Ref if_both(ir::Builder& builder, ir::Ref left, ir::Ref right, unsigned kinds, ir::Builder::Branch then,
                       ir::Builder::Branch otherwise) {
  if (builder.type_of(left).within(kinds)) return if_kind(builder, right, kinds, then, otherwise);
  if (builder.type_of(right).within(kinds)) return if_kind(builder, left, kinds, then, otherwise);
  if (!builder.type_of(left).may_be(kinds) || !builder.type_of(right).may_be(kinds)) return otherwise();
  const ir::Ref left_fits = builder.is(left, kinds);
  return builder.if_else(builder.emit(ir::Op::And, {left_fits, builder.is(right, kinds)}), then, otherwise);
}

/// `value`, unless it is of the kinds: then what `replacement` gives.
inline ir::Ref replace_kind(ir::Builder& builder, ir::Ref value, unsigned kinds, ir::Builder::Branch replacement) {
  const ir::Type type = builder.type_of(value);
  if (!type.may_be(kinds)) return value;
  if (type.within(kinds)) return replacement();
  ir::Type result_type = ir::intersect(type, ir::kAny & ~kinds);
  const ir::Ref result = builder.if_else(
      builder.is(value, kinds),
      [&] {
        const ir::Ref other = replacement();
        result_type = ir::unite(result_type, builder.type_of(other));
        return other;
      },
      [&] { return value; });
  builder.set_type(result, result_type);
  return result;
}

}  // namespace treejit::frontend
