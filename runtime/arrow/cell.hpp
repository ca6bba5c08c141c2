#pragma once

// Reading Arrow arrays in place. An `index` counts in the array's buffers, so it includes the array's own offset.

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "ir/support/failure.hpp"
#include "runtime/arrow/abi.hpp"
#include "runtime/arrow/bitmap.hpp"
#include "runtime/arrow/data_type.hpp"
#include "runtime/value.hpp"

namespace treejit::runtime::arrow {

/// Why a cell has no value.
enum class CellFault : std::uint8_t {
  None,
  Inexact,    ///< An integer beyond 2^53.
  Malformed,  ///< An offset, a view or a dictionary index that points outside its data.
};

inline constexpr std::int64_t kLargestExactInteger = std::int64_t{1} << 53;

/// Every power of ten that a double holds exactly.
inline constexpr std::array<double, 23> kPowersOfTen = [] {
  std::array<double, 23> powers{1};
  for (std::size_t exponent = 1; exponent < powers.size(); ++exponent) powers[exponent] = powers[exponent - 1] * 10;
  return powers;
}();

constexpr bool is_exact(std::int64_t integer) {
  return integer >= -kLargestExactInteger && integer <= kLargestExactInteger;
}

/// Every count of these ticks is a whole number of milliseconds that a double holds exactly.
inline double milliseconds_per_tick32(const DataType& type) {
  return type.format[2] == 'D' ? 86'400'000 : type.scale < 0 ? 1000 : 1;
}

/// Gives false where the whole milliseconds are beyond 2^53.
inline bool to_milliseconds(std::int64_t ticks, std::int32_t scale, double& out) {
  if (is_exact(ticks)) {
    const std::int64_t whole = scale < 0 ? ticks * 1000 : ticks;
    out = scale > 0 ? static_cast<double>(ticks) / kPowersOfTen[scale] : static_cast<double>(whole);
    return is_exact(whole);
  }
  if (scale <= 0) return false;
  const std::int64_t whole = scale == 3 ? ticks / 1000 : ticks / 1'000'000;
  const std::int64_t rest = scale == 3 ? ticks % 1000 : ticks % 1'000'000;
  out = static_cast<double>(whole) + static_cast<double>(rest) / kPowersOfTen[scale];
  return is_exact(whole);
}

template <class Element>
const Element* buffer(const ArrowArray& array, std::int64_t number) {
  return static_cast<const Element*>(array.buffers[number]);
}

/// Null where the array says that it has no nulls. Not for the null type, which has no buffers.
inline const std::uint8_t* validity_of(const ArrowArray& array) {
  return array.null_count == 0 ? nullptr : buffer<std::uint8_t>(array, 0);
}

inline bool is_null(const DataType& type, const ArrowArray& array, std::int64_t index) {
  if (type.id == TypeId::Null) return true;
  const std::uint8_t* const validity = validity_of(array);
  return validity != nullptr && !get_bit(validity, index);
}

template <class Offset>
CellFault read_string(const ArrowArray& array, std::int64_t index, Value& out) {
  const auto* const offsets = buffer<Offset>(array, 1);
  const std::int64_t begin = offsets[index];
  const std::int64_t end = offsets[index + 1];
  if (begin < 0 || end < begin || end > offsets[array.offset + array.length] || end - begin > UINT32_MAX) {
    return CellFault::Malformed;
  }
  out = Value::borrowed_string(
      {end == begin ? "" : buffer<char>(array, 2) + begin, static_cast<std::size_t>(end - begin)});
  return CellFault::None;
}

inline CellFault read_string_view(const ArrowArray& array, std::int64_t index, Value& out) {
  constexpr std::int32_t kInlineBytes = 12;
  struct {
    std::int32_t size, prefix, buffer, offset;
  } view{};
  const char* const bytes = buffer<char>(array, 1) + index * 16;
  std::memcpy(&view, bytes, sizeof view);
  const char* characters = bytes + sizeof view.size;
  if (view.size < 0) return CellFault::Malformed;
  if (view.size > kInlineBytes) {
    if (view.buffer < 0 || view.buffer >= array.n_buffers - 3 || view.offset < 0 ||
        std::int64_t{view.offset} + view.size > buffer<std::int64_t>(array, array.n_buffers - 1)[view.buffer]) {
      return CellFault::Malformed;
    }
    characters = buffer<char>(array, 2 + view.buffer) + view.offset;
  }
  out = Value::borrowed_string({characters, static_cast<std::size_t>(view.size)});
  return CellFault::None;
}

/// The index in `array.dictionary` that a valid cell refers to; negative if there is no such entry.
std::int64_t dictionary_index(const DataType& type, const ArrowArray& array, std::int64_t index);

/// Reads a cell of a type with no lists or structs. A string, JSON text included, borrows from the array.
CellFault read_scalar(const DataType& type, const ArrowArray& array, std::int64_t index, Value& out);

ir::Diagnostic describe_cell_fault(CellFault fault, std::string_view column);
[[noreturn]] void throw_cell_fault(CellFault fault, std::string_view column);

}  // namespace treejit::runtime::arrow
