#pragma once

// What each scalar op computes: `op::Add::apply(a, b)`. The interpreters, the folder and generated code's helpers all
// use these. The math ops are in runtime/math.hpp and `concat` is in runtime/strings.hpp.

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>

#include "ir/module.hpp"
#include "runtime/value.hpp"

namespace treejit::runtime {

/// JavaScript's ToUint32: the whole part modulo 2^32, and 0 for NaN and the infinities.
inline std::uint32_t to_uint32(double number) {
  if (std::fabs(number) < 0x1p63) return static_cast<std::uint32_t>(static_cast<std::int64_t>(number));
  if (!std::isfinite(number)) return 0;
  return static_cast<std::uint32_t>(static_cast<std::int64_t>(std::fmod(number, 0x1p32)));
}
inline std::int32_t to_int32(double number) { return static_cast<std::int32_t>(to_uint32(number)); }

/// A string borrows from the constant.
Value value_of(const ir::Constant& constant);
/// Code is specialised to its inputs' types, so a value from the host that is outside its type must never reach it.
inline bool has_type(const Value& value, ir::Type type) {
  if (!value.is(type.kinds)) return false;
  if (type.range == ir::Range::Any || !value.is(ir::kNumber)) return true;
  const double number = value.as_number();
  if (type.range == ir::Range::Finite) return std::isfinite(number);
  return std::bit_cast<std::uint64_t>(static_cast<double>(to_int32(number))) == value.payload();
}
/// The steps that reading a string takes; none for another kind.
inline std::uint64_t reading_steps(const Value& value) { return value.head() >> Value::kLengthShift >> 4; }
/// Whether two closures that are not one object count as the same.
bool same_builtin(const Value& a, const Value& b) noexcept;
/// The steps that a string test is charged.
std::uint64_t string_test_steps(ir::Op op, std::string_view a, std::string_view b) noexcept;

namespace op {

// clang-format off
struct Neg    { static double apply(double x) { return -x; } };
struct Abs    { static double apply(double x) { return std::fabs(x); } };
struct Sqrt   { static double apply(double x) { return std::sqrt(x); } };
struct Floor  { static double apply(double x) { return std::floor(x); } };
struct Ceil   { static double apply(double x) { return std::ceil(x); } };
struct Trunc  { static double apply(double x) { return std::trunc(x); } };
struct Fround { static double apply(double x) { return static_cast<float>(x); } };
struct Clz32  { static double apply(double x) { return std::countl_zero(to_uint32(x)); } };

struct Add    { static double apply(double a, double b) { return a + b; } };
struct Sub    { static double apply(double a, double b) { return a - b; } };
struct Mul    { static double apply(double a, double b) { return a * b; } };
struct Div    { static double apply(double a, double b) { return a / b; } };
struct BitAnd { static double apply(double a, double b) { return to_int32(a) & to_int32(b); } };
struct BitOr  { static double apply(double a, double b) { return to_int32(a) | to_int32(b); } };
struct BitXor { static double apply(double a, double b) { return to_int32(a) ^ to_int32(b); } };
struct Shr    { static double apply(double a, double b) { return to_int32(a) >> (to_uint32(b) & 31U); } };
struct Ushr   { static double apply(double a, double b) { return to_uint32(a) >> (to_uint32(b) & 31U); } };

struct Eq { static bool apply(double a, double b) { return a == b; } };
struct Lt { static bool apply(double a, double b) { return a < b; } };
struct Le { static bool apply(double a, double b) { return a <= b; } };

struct IsFinite     { static bool apply(double x) { return std::fabs(x) < std::numeric_limits<double>::infinity(); } };
struct Not          { static bool apply(bool x) { return !x; } };
struct And          { static bool apply(bool a, bool b) { return a && b; } };
struct Or           { static bool apply(bool a, bool b) { return a || b; } };
struct BoolToNumber { static double apply(bool x) { return x ? 1 : 0; } };

struct StringLt          { static bool apply(std::string_view a, std::string_view b) { return a < b; } };
struct StringLtUtf16     { static bool apply(std::string_view a, std::string_view b); };
struct StartsWith        { static bool apply(std::string_view a, std::string_view b) { return a.starts_with(b); } };
struct EndsWith          { static bool apply(std::string_view a, std::string_view b) { return a.ends_with(b); } };
struct Contains          { static bool apply(std::string_view text, std::string_view part); };
struct Like              { static bool apply(std::string_view text, std::string_view pattern); };
struct StringLength      { static double apply(std::string_view text); };
struct StringLengthUtf16 { static double apply(std::string_view text); };
// clang-format on

struct Round {
  static double apply(double x) {
    const double above = std::ceil(x);
    return above - 0.5 > x ? above - 1 : above;
  }
};

struct Mod {
  static double apply(double a, double b) {
    // Most operands are small whole numbers.
    if (a >= 1 && a < 0x1p53 && b >= 1 && b < 0x1p53) {
      const auto dividend = static_cast<std::int64_t>(a);
      const auto divisor = static_cast<std::int64_t>(b);
      if (static_cast<double>(dividend) == a && static_cast<double>(divisor) == b) {
        return static_cast<double>(dividend % divisor);
      }
    }
    return of_any(a, b);
  }
  static double of_any(double a, double b);
};

struct Min {
  static double apply(double a, double b) {
    if (a == b) return std::signbit(a) ? a : b;
    return a < b || std::isnan(a) ? a : b;
  }
};

struct Max {
  static double apply(double a, double b) {
    if (a == b) return std::signbit(a) ? b : a;
    return a > b || std::isnan(a) ? a : b;
  }
};

struct Shl {
  static double apply(double a, double b) { return static_cast<std::int32_t>(to_uint32(a) << (to_uint32(b) & 31U)); }
};

struct Imul {
  static double apply(double a, double b) { return static_cast<std::int32_t>(to_uint32(a) * to_uint32(b)); }
};

struct Same {
  static bool apply(const Value& a, const Value& b) {
    if (a.kind() != b.kind()) return false;
    if (a.is(ir::kNumber)) return a.as_number() == b.as_number();
    if (a.is(ir::kString)) return a.as_string() == b.as_string();
    if (a.is(ir::kUndefined | ir::kNull) || a.payload() == b.payload()) return true;
    return a.is(ir::kFunction) && same_builtin(a, b);
  }
};

}  // namespace op
}  // namespace treejit::runtime
