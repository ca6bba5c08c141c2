#include "runtime/math.hpp"

#include <cmath>

// sleef.h declares the FMA variants only for a compiler that targets FMA, so they are declared here.
// Each row: X(op, SLEEF's name, its accuracy).
// clang-format off
#define TREEJIT_SLEEF_UNARY(X) \
  X(Sin, sin, u10) X(Cos, cos, u10) X(Tan, tan, u10) X(Asin, asin, u10) X(Acos, acos, u10) X(Atan, atan, u10) \
  X(Sinh, sinh, u10) X(Cosh, cosh, u10) X(Tanh, tanh, u10) X(Asinh, asinh, u10) X(Acosh, acosh, u10) \
  X(Atanh, atanh, u10) X(Exp, exp, u10) X(Expm1, expm1, u10) X(Log, log, u10) X(Log2, log2, u10) \
  X(Log10, log10, u10) X(Log1p, log1p, u10) X(Cbrt, cbrt, u10)
#define TREEJIT_SLEEF_BINARY(X) X(Pow, pow, u10) X(Atan2, atan2, u10) X(Hypot, hypot, u05)
// clang-format on

#define TREEJIT_CINZ(name, accuracy) Sleef_cinz_##name##d1_##accuracy##purec
#define TREEJIT_FINZ(name, accuracy) Sleef_finz_##name##d1_##accuracy##purecfma

extern "C" {
#define TREEJIT_DECLARE(op, name, accuracy)    \
  double TREEJIT_CINZ(name, accuracy)(double); \
  double TREEJIT_FINZ(name, accuracy)(double);
TREEJIT_SLEEF_UNARY(TREEJIT_DECLARE)
#undef TREEJIT_DECLARE
#define TREEJIT_DECLARE(op, name, accuracy)            \
  double TREEJIT_CINZ(name, accuracy)(double, double); \
  double TREEJIT_FINZ(name, accuracy)(double, double);
TREEJIT_SLEEF_BINARY(TREEJIT_DECLARE)
#undef TREEJIT_DECLARE
}

namespace treejit::runtime {
namespace {

template <auto Sleef, auto Extended, class... Doubles>
double repaired(Doubles... operands) {
  const double result = Sleef(operands...);
  return std::isfinite(result) ? result : static_cast<double>(Extended(operands...));
}

template <ir::Op Operation, auto Sleef, auto Extended, class... Doubles>
constexpr auto entry() -> double (*)(Doubles...) {
  if constexpr (needs_repair(Operation)) {
    return repaired<Sleef, Extended, Doubles...>;
  } else {
    return Sleef;
  }
}

template <MathFamily Family>
constexpr MathTable make_table() {
  MathTable table{};
#define TREEJIT_ENTRY(op, name, accuracy, ...)                                                           \
  Family == MathFamily::Finz ? entry<ir::Op::op, TREEJIT_FINZ(name, accuracy), ::name##l, __VA_ARGS__>() \
                             : entry<ir::Op::op, TREEJIT_CINZ(name, accuracy), ::name##l, __VA_ARGS__>()
#define TREEJIT_UNARY(op, name, accuracy) \
  table.unary[unary_math_index(ir::Op::op)] = TREEJIT_ENTRY(op, name, accuracy, double);
#define TREEJIT_BINARY(op, name, accuracy) \
  table.binary[binary_math_index(ir::Op::op)] = TREEJIT_ENTRY(op, name, accuracy, double, double);
  TREEJIT_SLEEF_UNARY(TREEJIT_UNARY)
  TREEJIT_SLEEF_BINARY(TREEJIT_BINARY)
  return table;
}

constexpr MathTable kCinz = make_table<MathFamily::Cinz>();
constexpr MathTable kFinz = make_table<MathFamily::Finz>();

}  // namespace

MathFamily host_math_family() noexcept {
#if defined(__x86_64__)
  // SLEEF builds its scalar FMA variants for AVX2.
  static const bool has_fma = (__builtin_cpu_init(), __builtin_cpu_supports("fma") && __builtin_cpu_supports("avx2"));
  return has_fma ? MathFamily::Finz : MathFamily::Cinz;
#else
  return MathFamily::Finz;
#endif
}

const MathTable& math_table(MathFamily family) noexcept { return family == MathFamily::Finz ? kFinz : kCinz; }

}  // namespace treejit::runtime
