#pragma once

// The widest vectors of the machine that builds the benchmarks.

#ifdef __x86_64__
#include <immintrin.h>
#endif
#include <sleef.h>

#include <cstdint>
#include <cstring>
#include <limits>

namespace treejit::bench::simd {

#if defined(__AVX512DQ__)
inline constexpr int kLanes = 8;
#define TREEJIT_SLEEF(name) Sleef_finz_##name##d8_u10avx512f
#elif defined(__AVX2__)
inline constexpr int kLanes = 4;
#define TREEJIT_SLEEF(name) Sleef_finz_##name##d4_u10avx2
#elif defined(__x86_64__)
inline constexpr int kLanes = 2;
#define TREEJIT_SLEEF(name) Sleef_cinz_##name##d2_u10sse2
#else
inline constexpr int kLanes = 2;
#define TREEJIT_SLEEF(name) Sleef_finz_##name##d2_u10advsimd
#endif

using Doubles = double __attribute__((vector_size(kLanes * 8)));
using Mask = decltype(Doubles() < Doubles());

inline Doubles load(const double* from) {
  Doubles values;
  std::memcpy(&values, from, sizeof values);
  return values;
}
inline void store(double* to, Doubles values) { std::memcpy(to, &values, sizeof values); }
inline Doubles all(double value) { return value - Doubles(); }

inline Mask finite(Doubles x) {
  return Doubles(Mask(x) & std::numeric_limits<std::int64_t>::max()) < std::numeric_limits<double>::infinity();
}

inline Doubles sqrt(Doubles x) {
  for (int lane = 0; lane < kLanes; ++lane) x[lane] = __builtin_sqrt(x[lane]);
  return x;
}
inline Doubles sin(Doubles x) { return TREEJIT_SLEEF(sin)(x); }
inline Doubles cos(Doubles x) { return TREEJIT_SLEEF(cos)(x); }
inline Doubles asin(Doubles x) { return TREEJIT_SLEEF(asin)(x); }

/// A bit a lane.
inline std::uint64_t bits(Mask mask) {
#if defined(__AVX512DQ__)
  return _mm512_movepi64_mask(__m512i(mask));
#elif defined(__AVX2__)
  return static_cast<unsigned>(_mm256_movemask_pd(__m256d(mask)));
#elif defined(__x86_64__)
  return static_cast<unsigned>(_mm_movemask_pd(__m128d(mask)));
#else
  return (mask[0] & 1) | (mask[1] & 2);
#endif
}

/// The lanes that a word's bits stand for, from `first` on.
inline Mask lanes(std::uint64_t word, int first) {
#if defined(__AVX512DQ__)
  return Mask(_mm512_movm_epi64(static_cast<__mmask8>(word >> first)));
#else
  Mask own{};
  for (int lane = 0; lane < kLanes; ++lane) own[lane] = std::int64_t{1} << lane;
  own <<= first;
  return (own & static_cast<std::int64_t>(word)) == own;
#endif
}

}  // namespace treejit::bench::simd
