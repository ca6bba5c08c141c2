#include "runtime/arrow/column.hpp"

#include <string>

#include "runtime/arrow/cell.hpp"

namespace treejit::runtime::arrow {
namespace {

/// Far beyond any memory, and low enough that no index computation overflows.
constexpr std::int64_t kMaxExtent = std::int64_t{1} << 56;

bool has_sane_extent(const ArrowArray& array) {
  return array.length >= 0 && array.length < kMaxExtent && array.offset >= 0 && array.offset < kMaxExtent;
}

bool has_buffer_count(TypeId id, std::int64_t count) {
  switch (id) {
    case TypeId::Null:
      return count <= 1;  // Polars sends one.
    case TypeId::Struct:
    case TypeId::FixedList:
      return count == 1;
    case TypeId::Utf8:
    case TypeId::LargeUtf8:
    case TypeId::ListView:
    case TypeId::LargeListView:
      return count == 3;
    case TypeId::Utf8View:
      return count >= 3;
    default:
      return count == 2;
  }
}

template <class Offset>
bool has_characters(const ArrowArray& array) {
  const auto* const offsets = buffer<Offset>(array, 1) + array.offset;
  return array.buffers[2] != nullptr || offsets[array.length] == 0;
}

bool has_buffers(TypeId id, const ArrowArray& array) {
  if (id == TypeId::Null) return true;
  if (array.buffers == nullptr || (array.null_count > 0 && array.buffers[0] == nullptr)) return false;
  if (array.n_buffers > 1 && array.buffers[1] == nullptr) return false;
  if (id == TypeId::Utf8) return has_characters<std::int32_t>(array);
  if (id == TypeId::LargeUtf8) return has_characters<std::int64_t>(array);
  if (id == TypeId::Utf8View) return array.n_buffers == 3 || array.buffers[array.n_buffers - 1] != nullptr;
  return array.n_buffers < 3 || array.buffers[2] != nullptr;
}

/// What is wrong with an array that must have `length` cells, or null.
const char* layout_fault(const DataType& type, const ArrowArray* array, std::int64_t length) {
  if (array == nullptr) return "an array is missing";
  if (!has_sane_extent(*array)) return "an array has an impossible length or offset";
  if (array->length < length) return "an array is shorter than its parent";
  if (array->length == 0) return nullptr;
  if (!has_buffer_count(type.id, array->n_buffers)) return "an array has the wrong number of buffers";
  if (!has_buffers(type.id, *array)) return "a buffer is missing";
  if (type.id == TypeId::Dictionary) return layout_fault(type.children[0], array->dictionary, 0);
  if (array->dictionary != nullptr) return "an array is dictionary-encoded";
  if (array->n_children != std::ssize(type.children) || (array->n_children > 0 && array->children == nullptr)) {
    return "an array has the wrong number of children";
  }
  const std::int64_t cells_a_row = type.id == TypeId::Struct ? 1 : type.id == TypeId::FixedList ? type.width : 0;
  std::int64_t child_length = 0;
  if (__builtin_mul_overflow(array->offset + array->length, cells_a_row, &child_length)) child_length = INT64_MAX;
  for (std::size_t child = 0; child < type.children.size(); ++child) {
    if (const char* fault = layout_fault(type.children[child], array->children[child], child_length)) return fault;
  }
  return nullptr;
}

bool has_nulls(const ArrowArray& array, std::int64_t first, std::int64_t count) {
  const std::uint8_t* const validity = count == 0 ? nullptr : validity_of(array);
  return validity != nullptr && count_bits(validity, first, count) != count;
}

bool has_undeclared_nulls(const DataType& type, const ArrowArray& array, std::int64_t first, std::int64_t count) {
  if (type.nullable || type.id == TypeId::Null || count == 0) return false;
  if (type.id != TypeId::Dictionary) return has_nulls(array, first, count);
  if (value_type(type).may_be(ir::kNull)) return false;
  const ArrowArray& values = *array.dictionary;
  return has_nulls(array, first, count) || has_undeclared_nulls(type.children[0], values, values.offset, values.length);
}

[[noreturn]] void throw_mismatch(const DataType& type, std::string_view fault) {
  throw_schema_error("column '" + type.name + "' of the batch is not " + type_text(type) + ": " + std::string(fault));
}

}  // namespace

void check_batch_schema(const ArrowSchema& schema, std::size_t columns) {
  if (schema.release == nullptr || schema.format == nullptr || std::string_view(schema.format) != "+s" ||
      schema.n_children != static_cast<std::int64_t>(columns) || (columns != 0 && schema.children == nullptr)) {
    throw_schema_error("the batch's schema is not a struct of " + std::to_string(columns) + " columns");
  }
}

void check_column_schema(const ArrowSchema& schema, std::size_t column, const DataType& compiled) {
  if (schema.children[column] == nullptr) throw_schema_error("the batch's schema lacks a column");
  const DataType given = import_type(*schema.children[column]);
  if (given.name != compiled.name || !same_layout(given, compiled)) {
    throw_schema_error("the program was compiled for the column '" + compiled.name + "' of type " +
                       type_text(compiled) + ", and in its place the batch has '" + given.name + "' of type " +
                       type_text(given));
  }
}

void check_batch(const ArrowArray& batch, std::size_t columns) {
  if (batch.release == nullptr) throw_schema_error("the batch has been released");
  if (!has_sane_extent(batch)) throw_schema_error("the batch has an impossible length or offset");
  if (batch.n_children != static_cast<std::int64_t>(columns) || (columns > 0 && batch.children == nullptr)) {
    throw_schema_error("the batch has " + std::to_string(batch.children == nullptr ? 0 : batch.n_children) +
                       " columns, and the program's schema has " + std::to_string(columns));
  }
  if (batch.n_buffers > 1) throw_schema_error("the batch is not a struct array");
  if (batch.n_buffers == 1 && batch.buffers != nullptr && has_nulls(batch, batch.offset, batch.length)) {
    throw_schema_error("the batch has rows that are null as a whole");
  }
}

ColumnView view_column(const ArrowArray& batch, std::size_t column, const DataType& type) {
  const ArrowArray* const array = batch.children[column];
  if (batch.length == 0) return {&type, array};
  if (const char* fault = layout_fault(type, array, batch.offset + batch.length)) throw_mismatch(type, fault);
  const std::int64_t first = batch.offset + array->offset;
  if (has_undeclared_nulls(type, *array, first, batch.length)) throw_mismatch(type, "it has nulls");
  return {&type, array, first, type.id == TypeId::Null ? nullptr : validity_of(*array)};
}

}  // namespace treejit::runtime::arrow
