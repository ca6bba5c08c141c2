#include "runtime/batch/decode.hpp"

#include <algorithm>
#include <cstring>
#include <new>

#include "runtime/arrow/cell.hpp"

namespace treejit::runtime::batch {
namespace {

using arrow::CellFault;
using arrow::TypeId;

void put(double* out, const Value& cell) { *out = cell.is(ir::kNumber) ? cell.as_number() : 0; }
void put(Value* out, std::string_view text) { new (out) Value(Value::borrowed_string(text)); }
void put(Value* out, const Value& cell) { put(out, cell.is(ir::kString) ? cell.as_string() : ""); }

/// `quick(index, out)` gives false to leave a cell to the general reader. It also sees the garbage under nulls.
template <class Element, class Quick>
void decode_with(const Decoding& decoding, Element* out, Quick quick) {
  const Block block = decoding.block;
  const std::int64_t first = decoding.column.first;
  for (std::int64_t position = 0; position < block.count; ++position) {
    if (!quick(first + block.row(position), out + position)) [[unlikely]] {
      put(out + position, decode_cell(decoding, position));
    }
  }
  for (std::int64_t position = block.count; position < block.padded_count(); ++position) put(out + position, Value());
}

template <class Element>
void decode_generally(const Decoding& decoding, Element* out) {
  decode_with(decoding, out, [](std::int64_t, Element*) { return false; });
}

void decode_decimal128(const Decoding& decoding, double* out) {
  const auto* const halves = arrow::buffer<std::int64_t>(*decoding.column.array, 1);
  decode_with(decoding, out,
              [halves, unit = arrow::kPowersOfTen[decoding.column.type->scale]](std::int64_t index, double* number) {
                const std::int64_t low = halves[2 * index];
                *number = static_cast<double>(low) / unit;
                return halves[2 * index + 1] == low >> 63 && arrow::is_exact(low);
              });
}

void decode_large_strings(const Decoding& decoding, Value* out) {
  const ArrowArray& array = *decoding.column.array;
  const auto* const offsets = arrow::buffer<std::uint64_t>(array, 1);
  const char* const characters = arrow::buffer<char>(array, 2);
  const std::uint64_t size = offsets[array.offset + array.length];
  if (characters == nullptr || size > UINT32_MAX) return decode_generally(decoding, out);
  decode_with(decoding, out, [=](std::int64_t index, Value* string) {
    const std::uint64_t begin = offsets[index];
    const std::uint64_t end = offsets[index + 1];
    if (begin > end || end > size) return false;
    put(string, std::string_view(characters + begin, end - begin));
    return true;
  });
}

void decode_views(const Decoding& decoding, Value* out) {
  const ArrowArray array = *decoding.column.array;
  decode_with(decoding, out, [&array](std::int64_t index, Value* string) {
    Value cell;
    if (arrow::read_string_view(array, index, cell) != CellFault::None) return false;
    put(string, cell.as_string());
    return true;
  });
}

template <class Index>
void look_up(const Decoding& decoding, const Value* entries, Value* out) {
  const auto* const indices = arrow::buffer<Index>(*decoding.column.array, 1);
  const auto count = static_cast<std::uint64_t>(decoding.column.array->dictionary->length);
  decode_with(decoding, out, [=](std::int64_t index, Value* string) {
    const auto entry = static_cast<std::uint64_t>(indices[index]);  // NOLINT(bugprone-signed-char-misuse)
    if (entry >= count || !entries[entry].is(ir::kString)) return false;
    put(string, entries[entry].as_string());
    return true;
  });
}

void decode_valid_strings(const Decoding& decoding, const Value* dictionary, Value* out) {
  const arrow::DataType& type = *decoding.column.type;
  if (type.id == TypeId::Utf8View) return decode_views(decoding, out);
  if (type.id == TypeId::LargeUtf8) return decode_large_strings(decoding, out);
  switch (dictionary != nullptr ? type.index : TypeId::Other) {
    case TypeId::Int8:
      return look_up<std::int8_t>(decoding, dictionary, out);
    case TypeId::UInt8:
      return look_up<std::uint8_t>(decoding, dictionary, out);
    case TypeId::Int16:
      return look_up<std::int16_t>(decoding, dictionary, out);
    case TypeId::Int32:
    case TypeId::UInt32:
      return look_up<std::uint32_t>(decoding, dictionary, out);
    default:
      return decode_generally(decoding, out);
  }
}

}  // namespace

Value decode_cell(const Decoding& decoding, std::int64_t position) {
  const arrow::ColumnView& column = decoding.column;
  Value cell = Value::null();
  if (arrow::read_scalar(*column.type, *column.array, column.first + decoding.block.row(position), cell) !=
      CellFault::None) {
    decoding.faults.add(position);
  }
  if (decoding.validity != nullptr && cell.is(ir::kNull)) arrow::set_bit(decoding.validity, position, false);
  return cell;
}

void decode_numbers(const Decoding& decoding, double* out) {
  const arrow::DataType& type = *decoding.column.type;
  const void* const cells = decoding.column.array->buffers[1];
  if (type.id == TypeId::Ticks32) {
    decode_with(decoding, out,
                [cells, unit = arrow::milliseconds_per_tick32(type)](std::int64_t index, double* number) {
                  *number = static_cast<const std::int32_t*>(cells)[index] * unit;
                  return true;
                });
  } else if (type.id == TypeId::Ticks64) {
    decode_with(decoding, out, [cells, scale = type.scale](std::int64_t index, double* number) {
      return arrow::to_milliseconds(static_cast<const std::int64_t*>(cells)[index], scale, *number);
    });
  } else if (type.id == TypeId::Decimal && type.width == 16 && type.scale >= 0 &&
             type.scale < std::ssize(arrow::kPowersOfTen)) {
    decode_decimal128(decoding, out);
  } else {
    decode_generally(decoding, out);
  }
}

void decode_strings(const Decoding& decoding, const Value* dictionary, Value* out) {
  decode_valid_strings(decoding, dictionary, out);
  for (std::int64_t word = 0; word < arrow::bitmap_words(decoding.block.count); ++word) {
    for (std::uint64_t nulls = ~arrow::get_word(decoding.validity, word); nulls != 0; nulls &= nulls - 1) {
      put(out + word * 64 + std::countr_zero(nulls), Value());
    }
  }
}

const Value* decode_small_dictionary(const arrow::ColumnView& column, const Block& block, Scratch& scratch) {
  if (column.type->id != TypeId::Dictionary || column.array->dictionary->length > block.count) return nullptr;
  const ArrowArray& values = *column.array->dictionary;
  const std::span<Value> entries = scratch.make<Value>(static_cast<std::size_t>(values.length));
  for (std::int64_t entry = 0; entry < values.length; ++entry) {
    arrow::read_scalar(column.type->children[0], values, values.offset + entry, entries[entry]);
  }
  return entries.data();
}

}  // namespace treejit::runtime::batch
