#include "bench/peers/numeric.hpp"

#include <type_traits>

#include "bench/peers/simd.hpp"

namespace treejit::bench {
namespace {

using simd::all;
using simd::Doubles;
using simd::finite;
using simd::kLanes;
using simd::Mask;

struct Row {
  Doubles a, b, c, d;
};
struct Present {
  Mask a, b, c, d;
};
template <class Values>
struct Nullable {
  Values values;
  Mask valid;
};

Row row_at(const std::array<const double*, 4>& columns, std::int64_t row) {
  return {simd::load(columns[0] + row), simd::load(columns[1] + row), simd::load(columns[2] + row),
          simd::load(columns[3] + row)};
}

template <Doubles kCompute(const Row&)>
void numbers(const NumericTask& task) {
  const auto [rows, columns, validity, results, result_validity] = task;
#pragma GCC unroll 4
  for (std::int64_t row = 0; row < rows; row += kLanes) {
    simd::store(static_cast<double*>(results) + row, kCompute(row_at(columns, row)));
  }
}

/// `compute` takes a register's rows and which of them are present. The compiler drops what it does not read.
template <bool kWritesValidity, class Compute>
void by_blocks(const NumericTask& task, Compute compute) {
  const auto [rows, columns, validity, results, result_validity] = task;
  for (std::int64_t block = 0; block < rows / 64; ++block) {
    const std::array words{validity[0][block], validity[1][block], validity[2][block], validity[3][block]};
    std::uint64_t valid = 0;
    std::uint64_t truths = 0;
    constexpr bool kGivesMask = std::is_same_v<decltype(compute({}, {}).values), Mask>;
#pragma GCC unroll 32
    for (int first = 0; first < 64; first += kLanes) {
      const Present present{simd::lanes(words[0], first), simd::lanes(words[1], first), simd::lanes(words[2], first),
                            simd::lanes(words[3], first)};
      const auto result = compute(row_at(columns, block * 64 + first), present);
      valid |= simd::bits(result.valid) << first;
      if constexpr (kGivesMask) {
        truths |= simd::bits(result.values) << first;
      } else {
        simd::store(static_cast<double*>(results) + block * 64 + first, result.values);
      }
    }
    if (kGivesMask) static_cast<std::uint64_t*>(results)[block] = truths;
    if (kWritesValidity) result_validity[block] = valid;
  }
}

template <auto kCompute, bool kWritesValidity = true>
void blocks(const NumericTask& task) {
  by_blocks<kWritesValidity>(task, [](const Row& row, const Present& present) { return kCompute(row, present); });
}

Doubles charge(const Row& r) { return r.a * r.b * (1 - r.c) * (1 + r.d); }

Nullable<Mask> filter(const Row& r, const Present& /*present*/) {
  return {(r.a >= 0.2) & (r.a < 0.7) & (r.b >= 0.3) & (r.b <= 0.8) & (r.c < 0.5),
          finite(r.a) & finite(r.b) & finite(r.c)};
}

/// The four tests of the rules, each false where a column that it reads is absent.
struct Tests {
  Mask first, second, third, fourth;
};
Tests tests_of(const Row& r, const Present& has) {
  return {has.a & (r.a > 0.9), has.b & (r.b < 0.2), has.c & has.d & (r.c > 0.5) & (r.d < 0.5), has.d & (r.d > 0.8)};
}
Doubles outcome(const Row& r, const Tests& t) {
  return t.first ? all(1) : t.second ? r.a * 2 : t.third ? r.a + r.b : t.fourth ? r.c * r.d : all(0);
}
Doubles rules(const Row& r) { return outcome(r, tests_of(r, {~Mask(), ~Mask(), ~Mask(), ~Mask()})); }

Doubles divisor(const Row& r) { return 1 + r.a * r.a + r.b * r.b; }
Doubles poly(const Row& r) {
  const auto [a, b, c, d] = r;
  return ((((a * 0.1 + 0.2) * a + 0.3) * a + 0.4) * a + 0.5) * b + (((c * 0.6 + 0.7) * c + 0.8) * c + 0.9) * d +
         (a - b) * (c - d) / divisor(r);
}

Doubles haversine(const Row& r) {
  const Doubles north = simd::sin((r.c - r.a) / 2);
  const Doubles east = simd::sin((r.d - r.b) / 2);
  return 12742 * simd::asin(simd::sqrt(north * north + simd::cos(r.a) * simd::cos(r.c) * east * east));
}

// ScalarIQ's null for an overflow. Whatever is not finite stays so to the end, except a divisor.
template <Doubles kCompute(const Row&)>
Nullable<Doubles> checked(const Row& r, const Present& /*present*/) {
  const Doubles result = kCompute(r);
  return {result, kCompute == poly ? finite(result) & finite(divisor(r)) : finite(result)};
}

Nullable<Doubles> checked_rules(const Row& r, const Present& /*present*/) {
  const Doubles result = outcome(r, tests_of(r, {finite(r.a), finite(r.b), finite(r.c), finite(r.d)}));
  return {result, finite(result)};
}

/// JavaScript takes a null as 0.
Nullable<Doubles> subscript_nulls(const Row& r, const Present& has) {
  return {rules({has.a ? r.a : all(0), has.b ? r.b : all(0), has.c ? r.c : all(0), has.d ? r.d : all(0)}), {}};
}

Mask operands_present(const Tests& t, const Present& has) {
  return t.first | (t.second ? has.a : t.third ? has.a & has.b : ~t.fourth | has.c);
}

Nullable<Doubles> fig_nulls(const Row& r, const Present& has) {
  const Tests tests = tests_of(r, has);
  return {outcome(r, tests), operands_present(tests, has)};
}

Nullable<Doubles> scalariq_nulls(const Row& r, const Present& has) {
  const Tests tests = tests_of(r, {has.a & finite(r.a), has.b & finite(r.b), has.c & finite(r.c), has.d & finite(r.d)});
  const Doubles result = outcome(r, tests);
  return {result, operands_present(tests, has) & finite(result)};
}

/// In JSE and Kenpali, comparing a null is an error.
Nullable<Doubles> strict_nulls(const Row& r, const Present& has) {
  return {rules(r), has.a & ((r.a > 0.9) | (has.b & ((r.b < 0.2) | (has.c & has.d))))};
}

}  // namespace

NumericPeer numeric_peer(std::string_view workload, std::string_view dialect) {
  const bool checks = dialect == "scalariq";
  if (workload == "charge") return {checks ? blocks<checked<charge>> : numbers<charge>, checks};
  if (workload == "filter") return {checks ? blocks<filter> : blocks<filter, false>, checks};
  if (workload == "rules") return {checks ? blocks<checked_rules> : numbers<rules>, checks};
  if (workload == "poly") return {checks ? blocks<checked<poly>> : numbers<poly>, checks};
  if (workload == "haversine") return {checks ? blocks<checked<haversine>> : numbers<haversine>, checks};
  if (dialect == "subscript") return {blocks<subscript_nulls, false>, false};
  return {checks ? blocks<scalariq_nulls> : dialect == "fig" ? blocks<fig_nulls> : blocks<strict_nulls>, true};
}

}  // namespace treejit::bench
