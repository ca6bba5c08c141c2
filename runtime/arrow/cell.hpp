#pragma once

// Reading Arrow arrays in place. An `index` counts in the array's buffers, so it includes the array's own offset.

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
