#pragma once

// What vector kernels call. Each `scan` reads the 64 strings of a column from `row` on, in place; `storage` is `Utf8`
// or `Strings`. One that tests them gives a bit a row.

#include <cstdint>
#include <string_view>

#include "runtime/kernel.hpp"

namespace treejit::runtime {

enum class ScanTest : std::uint8_t { Same, Less, LessUtf16, StartsWith, EndsWith, Contains, Like, Member };

/// For every test but `Member`.
bool passes(ScanTest test, std::string_view left, std::string_view right) noexcept;

// clang-format off
#define TREEJIT_SCAN_HELPERS(X) \
  X(scan_keys) X(scan_lengths) X(scan_lengths_utf16) X(scan_constant) X(scan_constant_first) X(scan_columns) \
  X(scan_member) X(find_numbers)
// clang-format on

extern "C" {

void treejit_rt_scan_keys(const KernelColumn* column, Storage storage, std::int64_t row, std::uint64_t* keys) noexcept;
void treejit_rt_scan_lengths(const KernelColumn* column, Storage storage, std::int64_t row, double* lengths) noexcept;
void treejit_rt_scan_lengths_utf16(const KernelColumn* column, Storage storage, std::int64_t row,
                                   double* lengths) noexcept;

/// The text is the test's second operand.
std::uint64_t treejit_rt_scan_constant(const KernelColumn* column, Storage storage, std::int64_t row, ScanTest test,
                                       const char* text, std::uint64_t length) noexcept;
std::uint64_t treejit_rt_scan_constant_first(const KernelColumn* column, Storage storage, std::int64_t row,
                                             ScanTest test, const char* text, std::uint64_t length) noexcept;
std::uint64_t treejit_rt_scan_columns(const KernelColumn* column, Storage storage, std::int64_t row, ScanTest test,
                                      const KernelColumn* other, Storage other_storage) noexcept;
std::uint64_t treejit_rt_scan_member(const KernelColumn* column, Storage storage, std::int64_t row,
                                     const char* table) noexcept;

/// Replaces each number with 1 if the table holds its bytes, else with 0. The table holds 0 for both zeros.
void treejit_rt_find_numbers(const char* table, double* numbers, std::uint32_t count) noexcept;
}

}  // namespace treejit::runtime
