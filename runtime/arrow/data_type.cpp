#include "runtime/arrow/data_type.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <memory>

#include "ir/support/failure.hpp"
#include "runtime/arrow/abi.hpp"

namespace treejit::runtime::arrow {
namespace {

static_assert(static_cast<int>(TypeId::Utf8) == static_cast<int>(Storage::Utf8));

constexpr std::string_view kExtensionKey = "ARROW:extension:name";
constexpr std::string_view kExtensionMetadataKey = "ARROW:extension:metadata";
constexpr std::string_view kJsonExtension = "arrow.json";

struct Format {
  std::string_view text;
  TypeId id;
  std::int32_t scale = 0;
};

constexpr Format kFormats[] = {
    {"g", TypeId::Float64},       {"u", TypeId::Utf8},
    {"b", TypeId::Bool},          {"i", TypeId::Int32},
    {"l", TypeId::Int64},         {"n", TypeId::Null},
    {"c", TypeId::Int8},          {"s", TypeId::Int16},
    {"C", TypeId::UInt8},         {"S", TypeId::UInt16},
    {"I", TypeId::UInt32},        {"L", TypeId::UInt64},
    {"e", TypeId::Float16},       {"f", TypeId::Float32},
    {"U", TypeId::LargeUtf8},     {"vu", TypeId::Utf8View},
    {"+l", TypeId::List},         {"+L", TypeId::LargeList},
    {"+vl", TypeId::ListView},    {"+vL", TypeId::LargeListView},
    {"+s", TypeId::Struct},       {"tdD", TypeId::Ticks32},
    {"tdm", TypeId::Ticks64},     {"tts", TypeId::Ticks32, -3},
    {"ttm", TypeId::Ticks32},     {"ttu", TypeId::Ticks64, 3},
    {"ttn", TypeId::Ticks64, 6},  {"tDs", TypeId::Ticks64, -3},
    {"tDm", TypeId::Ticks64},     {"tDu", TypeId::Ticks64, 3},
    {"tDn", TypeId::Ticks64, 6},  {"tss:", TypeId::Ticks64, -3},
    {"tsm:", TypeId::Ticks64},    {"tsu:", TypeId::Ticks64, 3},
    {"tsn:", TypeId::Ticks64, 6},
};

/// The integers of `1,2,3`; none if the text is anything else.
std::vector<std::int32_t> read_integers(std::string_view text) {
  std::vector<std::int32_t> numbers;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data();;) {
    const auto [rest, error] = std::from_chars(next, end, numbers.emplace_back());
    if (error != std::errc() || (rest != end && *rest != ',')) return {};
    if (rest == end) return numbers;
    next = rest + 1;
  }
}

void read_decimal_format(std::string_view parameters, DataType& type) {
  const std::vector<std::int32_t> numbers = read_integers(parameters);
  if (numbers.size() != 2 && numbers.size() != 3) return;
  const std::int32_t bits = numbers.size() == 3 ? numbers[2] : 128;
  if (bits != 32 && bits != 64 && bits != 128 && bits != 256) return;
  if (numbers[0] < 1 || numbers[1] < -200 || numbers[1] > 200) return;
  type.id = TypeId::Decimal;
  type.scale = numbers[1];
  type.width = bits / 8;
}

std::int32_t take_length(const char*& metadata) {
  std::int32_t length = 0;
  std::memcpy(&length, metadata, sizeof length);
  metadata += sizeof length;
  if (length < 0) throw_schema_error("a field's metadata has a negative length");
  return length;
}

std::string_view take_text(const char*& metadata) {
  const auto length = static_cast<std::size_t>(take_length(metadata));
  metadata += length;
  return {metadata - length, length};
}

bool is_json_extension(const char* metadata) {
  if (metadata == nullptr) return false;
  for (std::int32_t pairs = take_length(metadata); pairs > 0; --pairs) {
    const std::string_view key = take_text(metadata);
    if (take_text(metadata) == kJsonExtension && key == kExtensionKey) return true;
  }
  return false;
}

std::string json_metadata() {
  std::string bytes;
  const auto put_length = [&](std::size_t size) {
    const auto length = static_cast<std::int32_t>(size);
    bytes.append(reinterpret_cast<const char*>(&length), sizeof length);
  };
  put_length(2);
  for (const std::string_view text : {kExtensionKey, kJsonExtension, kExtensionMetadataKey, std::string_view()}) {
    put_length(text.size());
    bytes += text;
  }
  return bytes;
}

DataType import_at(const ArrowSchema* schema, int depth) {
  if (schema == nullptr || schema->format == nullptr) throw_schema_error("an Arrow schema has a field with no format");
  DataType type = type_of_format(schema->format);
  if (schema->name != nullptr) type.name = schema->name;
  type.nullable = (schema->flags & ARROW_FLAG_NULLABLE) != 0;
  type.json = is_string(type.id) && is_json_extension(schema->metadata);
  if (depth >= kMaxTypeDepth) {
    type.id = TypeId::Other;
  } else if (schema->dictionary != nullptr) {
    if (!is_integer(type.id))
      throw_schema_error("the dictionary '" + type.name + "' has indices that are not integers");
    type.index = std::exchange(type.id, TypeId::Dictionary);
    type.children.push_back(import_at(schema->dictionary, depth + 1));
  } else {
    if ((is_list(type.id) && schema->n_children != 1) || (schema->n_children > 0 && schema->children == nullptr)) {
      throw_schema_error("the field '" + type.name + "' does not have the children that its format calls for");
    }
    for (std::int64_t child = 0; child < schema->n_children; ++child) {
      type.children.push_back(import_at(schema->children[child], depth + 1));
    }
  }
  return type;
}

/// What an exported `ArrowSchema` points to.
struct Exported {
  std::string format;
  std::string name;
  std::string metadata;
  std::vector<ArrowSchema> children;
  std::vector<ArrowSchema*> pointers;

  ~Exported() {
    for (ArrowSchema& child : children) {
      if (child.release != nullptr) child.release(&child);
    }
  }
};

bool may_hold_null(const DataType& type) {
  return type.nullable || (type.id == TypeId::Dictionary && may_hold_null(type.children[0]));
}

ir::Type type_of_valid_cell(const DataType& type) {
  if (type.json) return ir::kScalar | ir::kArray | ir::kObject;
  if (is_string(type.id)) return ir::kString;
  if (is_list(type.id)) return ir::kArray;
  if (is_integer(type.id)) {
    return {ir::kNumber, byte_width(type.id) < 4 || type.id == TypeId::Int32 ? ir::Range::Int32 : ir::Range::Finite};
  }
  switch (type.id) {
    case TypeId::Null:
      return ir::kNull;
    case TypeId::Bool:
      return ir::kBool;
    case TypeId::Float16:
    case TypeId::Float32:
    case TypeId::Float64:
      return ir::kNumber;
    case TypeId::Decimal:
    case TypeId::Ticks32:
    case TypeId::Ticks64:
      return {ir::kNumber, ir::Range::Finite};
    case TypeId::Struct:
      return ir::kObject;
    case TypeId::Dictionary:
      return type_of_valid_cell(type.children[0]);
    default:
      return ir::kAny;
  }
}

}  // namespace

void throw_schema_error(std::string message) { throw ir::Failure("SchemaError", std::move(message)); }

DataType type_of_format(std::string_view format) {
  DataType type;
  type.format = format;
  for (const Format& known : kFormats) {
    if (known.text.ends_with(':') ? format.starts_with(known.text) : format == known.text) {
      type.id = known.id;
      type.scale = known.scale;
      return type;
    }
  }
  if (format.starts_with("d:")) read_decimal_format(format.substr(2), type);
  if (format.starts_with("+w:")) {
    const std::vector<std::int32_t> numbers = read_integers(format.substr(3));
    if (numbers.size() == 1 && numbers[0] >= 0) {
      type.id = TypeId::FixedList;
      type.width = numbers[0];
    }
  }
  return type;
}

DataType import_type(const ArrowSchema& schema) {
  if (schema.release == nullptr) throw_schema_error("the Arrow schema has been released");
  return import_at(&schema, 0);
}

void export_type(const DataType& type, ArrowSchema& out) {
  auto owner = std::make_unique<Exported>();
  owner->format = type.format;
  owner->name = type.name;
  if (type.json) owner->metadata = json_metadata();
  owner->children.resize(type.children.size());
  for (std::size_t child = 0; child < type.children.size(); ++child) {
    export_type(type.children[child], owner->children[child]);
    owner->pointers.push_back(&owner->children[child]);
  }
  out = {};
  out.format = owner->format.c_str();
  out.name = owner->name.c_str();
  out.metadata = type.json ? owner->metadata.data() : nullptr;
  out.flags = type.nullable ? ARROW_FLAG_NULLABLE : 0;
  if (type.id == TypeId::Dictionary) {
    out.dictionary = owner->pointers[0];
  } else {
    out.n_children = static_cast<std::int64_t>(owner->pointers.size());
    out.children = owner->pointers.data();
  }
  out.private_data = owner.release();
  out.release = [](ArrowSchema* schema) {
    delete static_cast<Exported*>(schema->private_data);
    schema->release = nullptr;
  };
}

bool is_readable(const DataType& type) {
  return type.id != TypeId::Other && std::all_of(type.children.begin(), type.children.end(), is_readable);
}

bool same_layout(const DataType& a, const DataType& b) {
  if (a.id != b.id || a.index != b.index || a.json != b.json || a.width != b.width || a.scale != b.scale) return false;
  if (a.id == TypeId::Ticks32 && a.format != b.format) return false;
  return std::equal(a.children.begin(), a.children.end(), b.children.begin(), b.children.end(),
                    [&](const DataType& x, const DataType& y) {
                      return same_layout(x, y) && (a.id != TypeId::Struct || x.name == y.name);
                    });
}

ir::Type value_type(const DataType& type) {
  return ir::unite(type_of_valid_cell(type), may_hold_null(type) ? ir::kNull : ir::kNever);
}

ColumnShape shape_of(const DataType& type) {
  const ir::Type valid = type_of_valid_cell(type);
  const bool nullable = may_hold_null(type);
  if (valid.kinds == ir::kNull) return {Storage::Null, true};
  if (type.id <= TypeId::Utf8 && !type.json) return {static_cast<Storage>(type.id), nullable};
  if (valid.kinds == ir::kNumber) return {Storage::Float64, nullable};
  if (valid.kinds == ir::kBool) return {Storage::Bool, nullable};
  return {valid.kinds == ir::kString ? Storage::Strings : Storage::Boxed, nullable};
}

}  // namespace treejit::runtime::arrow
