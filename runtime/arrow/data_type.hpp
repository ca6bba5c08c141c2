#pragma once

// Arrow's types as treejit sees them. A fault in a schema is an `ir::Failure` of type `SchemaError`.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ir/type.hpp"
#include "runtime/kernel.hpp"

struct ArrowSchema;

namespace treejit::runtime::arrow {

/// The first thirteen are `Storage`'s, in its order.
enum class TypeId : std::uint8_t {
  Null,
  Bool,
  Int8,
  Int16,
  Int32,
  Int64,
  UInt8,
  UInt16,
  UInt32,
  UInt64,
  Float32,
  Float64,
  Utf8,
  LargeUtf8,
  Utf8View,
  Float16,
  Decimal,
  Ticks32,  ///< A date, time, timestamp or duration.
  Ticks64,
  List,
  LargeList,
  ListView,
  LargeListView,
  FixedList,
  Struct,
  Dictionary,
  Other,  ///< No program can read it.
};

/// How deeply types nest. What lies deeper is `Other`.
inline constexpr int kMaxTypeDepth = 64;

struct DataType {
  TypeId id = TypeId::Other;
  TypeId index = TypeId::Other;  ///< A dictionary's.
  bool nullable = false;
  bool json = false;       ///< A string that holds JSON text: `arrow.json`.
  std::int32_t width = 0;  ///< A decimal's bytes, or a fixed list's elements.
  std::int32_t scale = 0;  ///< A decimal's digits after the point, or a tick's after the millisecond's.
  std::string format;      ///< As in the C Data Interface.
  std::string name;
  std::vector<DataType> children;  ///< A struct's fields, a list's element or a dictionary's value.
};

constexpr bool is_integer(TypeId id) { return id >= TypeId::Int8 && id <= TypeId::UInt64; }
constexpr bool is_string(TypeId id) { return id >= TypeId::Utf8 && id <= TypeId::Utf8View; }
constexpr bool is_list(TypeId id) { return id >= TypeId::List && id <= TypeId::FixedList; }

/// The bytes of an integer or a float; zero for any other type.
constexpr int byte_width(TypeId id) {
  constexpr int kWidths[] = {0, 0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8};
  return id <= TypeId::Float64 ? kWidths[static_cast<int>(id)] : 0;
}

[[noreturn]] void throw_schema_error(std::string message);

/// A type without its children.
DataType type_of_format(std::string_view format);

DataType import_type(const ArrowSchema& schema);
void export_type(const DataType& type, ArrowSchema& out);

/// Reads and writes the notation of schema files, which docs/arrow.md describes.
DataType parse_type(std::string_view text);
std::string type_text(const DataType& type);

/// Whether no part of the type is `Other`.
bool is_readable(const DataType& type);
/// Whether arrays of the two types hold the same values in the same layout. Nulls are checked in the data.
bool same_layout(const DataType& a, const DataType& b);

/// The values that a program finds in a column of this type.
ir::Type value_type(const DataType& type);
/// How the driver hands such a column to a kernel.
ColumnShape shape_of(const DataType& type);

}  // namespace treejit::runtime::arrow
