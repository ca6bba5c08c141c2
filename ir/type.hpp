#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace treejit::ir {

/// What a value is at run time. `Instance` is an object that only a library understands, `Cell` a captured variable.
enum class Kind : std::uint8_t {
  Undefined,
  Null,
  Bool,
  Number,
  String,
  Array,
  Object,
  Function,
  Error,
  Stream,
  Instance,
  Cell
};
inline constexpr int kKindCount = 12;

/// A set of kinds, a bit for each.
using Kinds = std::uint16_t;

constexpr Kinds bit(Kind kind) { return static_cast<Kinds>(1U << static_cast<unsigned>(kind)); }

inline constexpr Kinds kNever = 0;
inline constexpr Kinds kUndefined = bit(Kind::Undefined);
inline constexpr Kinds kNull = bit(Kind::Null);
inline constexpr Kinds kBool = bit(Kind::Bool);
inline constexpr Kinds kNumber = bit(Kind::Number);
inline constexpr Kinds kString = bit(Kind::String);
inline constexpr Kinds kArray = bit(Kind::Array);
inline constexpr Kinds kObject = bit(Kind::Object);
inline constexpr Kinds kFunction = bit(Kind::Function);
inline constexpr Kinds kError = bit(Kind::Error);
inline constexpr Kinds kStream = bit(Kind::Stream);
inline constexpr Kinds kInstance = bit(Kind::Instance);
inline constexpr Kinds kCell = bit(Kind::Cell);
inline constexpr Kinds kAny = (1U << kKindCount) - 1;
/// Kinds that never hold memory.
inline constexpr Kinds kPlain = kUndefined | kNull | kBool | kNumber;
/// Kinds with no identity and no parts.
inline constexpr Kinds kScalar = kPlain | kString;

/// What is known of a value where it is a number. Each range lies within the one before.
enum class Range : std::uint8_t {
  Any,
  Finite,
  Int32,  ///< A whole number that fits, and not -0.
};

/// The values that an SSA name may have. The empty set is the type of code that does not return.
struct Type {
  Kinds kinds = kNever;
  Range range = Range::Any;

  constexpr Type() = default;
  constexpr Type(unsigned set, Range numbers = Range::Any)
      : kinds(static_cast<Kinds>(set)), range((set & kNumber) != 0 ? numbers : Range::Any) {}

  [[nodiscard]] constexpr bool may_be(unsigned set) const { return (kinds & set) != 0; }
  [[nodiscard]] constexpr bool within(unsigned set) const { return (kinds & ~set) == 0; }
  [[nodiscard]] constexpr bool is_never() const { return kinds == kNever; }
  constexpr bool operator==(const Type&) const = default;
};

constexpr Type unite(Type a, Type b) {
  const bool range_of_a = !b.may_be(kNumber) || (a.may_be(kNumber) && a.range < b.range);
  return {static_cast<unsigned>(a.kinds | b.kinds), range_of_a ? a.range : b.range};
}

constexpr Type intersect(Type a, Type b) {
  return {static_cast<unsigned>(a.kinds & b.kinds), a.range < b.range ? b.range : a.range};
}

constexpr bool includes(Type outer, Type inner) { return unite(outer, inner) == outer; }

/// Only one of the two, so that a double can hold it without a tag.
constexpr bool is_number_or_bool(Type type) { return type.kinds == kNumber || type.kinds == kBool; }

std::string_view kind_name(Kind kind);
/// `number|null`, `finite`, `int32|bool`, `any`, `never`.
std::string type_text(Type type);

}  // namespace treejit::ir
