#include "cli/pipe/row_batch.hpp"

#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>
#include <unordered_map>

#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

static_assert(std::endian::native == std::endian::little, "a narrow integer is the first bytes of a wide one");

[[noreturn]] void refuse(std::size_t row, const std::string& message) {
  throw Error({.type = "SchemaError",
               .message = "row " + std::to_string(row) + ": " + message,
               .row = static_cast<std::int64_t>(row)});
}

DeclaredType buildable_type(const Field& field) {
  DeclaredType type =
      parse_declared_type(field.type).value_or(DeclaredType{.type = ColumnType::Json, .nullable = true});
  if (type.type != ColumnType::Number) type.name = type_name(type.type);
  return type;
}

template <typename Number>
bool read_whole(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

bool read_double(std::string_view json, JsonScanner& scanner, double& number) {
  std::vector<JsonMember> members;
  if (!json.starts_with('{')) return read_whole(json, number);
  return scanner.split_object(json, members) == nullptr && members.size() == 1 && members[0].key == "\"$special\"" &&
         members[0].value.starts_with('"') && read_whole(scanner.unquote(members[0].value), number);
}

}  // namespace

/// A ColumnBuffer holds every number as a double, so this keeps the bytes of the other number types beside it.
class RowBatch::Builder {
 public:
  Builder(const Field& field, std::size_t rows) : field_(field), type_(buildable_type(field)) {
    buffer_.reset(type_.type, rows);
    if (type_.type == ColumnType::Number) numbers_.resize(rows);
  }

  /// `json` is empty for a missing key.
  void set(std::size_t row, std::string_view json, JsonScanner& scanner) {
    const bool null = json.empty() || json == "null";
    if (null && type_.nullable) return buffer_.set_null(row);
    if (null && type_.type == ColumnType::Json) return buffer_.set_text(row, "null");
    if (!null && scanner.check_value(json) == nullptr && set_value(row, json, scanner)) return;
    refuse(row, "column " + shown(field_.name) + " has the type " + field_.type + ", which cannot hold " +
                    (null                ? "null"
                     : json.size() <= 40 ? std::string(json)
                                         : shown(json)));
  }

  ArrowArray view() {
    const ArrowArray array = buffer_.view();
    if (type_.type == ColumnType::Number) array.buffers[1] = numbers_.data();
    return array;
  }

 private:
  bool set_value(std::size_t row, std::string_view json, JsonScanner& scanner) {
    switch (type_.type) {
      case ColumnType::Number:
        return set_number(row, json, scanner);
      case ColumnType::Bool:
        buffer_.set_bool(row, json == "true");
        return json == "true" || json == "false";
      case ColumnType::Text:
        if (!json.starts_with('"')) return false;
        buffer_.set_text(row, scanner.unquote(json));
        return true;
      case ColumnType::Json:
        buffer_.set_text(row, json);
    }
    return true;
  }

  bool set_number(std::size_t row, std::string_view json, JsonScanner& scanner) {
    double number = 0;
    if (!read_double(json, scanner, number) || !type_.holds(number)) return false;
    auto bits = std::bit_cast<std::uint64_t>(number);
    if (!type_.integer && type_.bytes == sizeof(float)) bits = std::bit_cast<std::uint32_t>(static_cast<float>(number));
    if (std::int64_t whole = 0; type_.integer) {
      // The digits count, not their double: the engine must see an integer beyond 2^53 to refuse it.
      if (read_whole(json, whole)) {
        bits = whole;
      } else if (std::fabs(number) < 0x1p63) {
        bits = static_cast<std::int64_t>(number);
      } else if (type_.least < 0 || !read_whole(json, bits)) {
        return false;
      }
    }
    std::memcpy(reinterpret_cast<char*>(numbers_.data()) + row * type_.bytes, &bits, type_.bytes);
    return true;
  }

  Field field_;
  DeclaredType type_;
  ColumnBuffer buffer_;
  std::vector<std::uint64_t> numbers_;
};

Schema RowBatch::buildable(const Schema& schema) {
  std::vector<Field> fields = schema.fields();
  for (Field& field : fields) {
    const DeclaredType type = buildable_type(field);
    field.type = type.name + (type.nullable ? "?" : "");
  }
  return Schema(fields);
}

RowBatch::RowBatch(const Program& program, std::string_view padded_rows, JsonScanner& scanner) {
  std::vector<std::string_view> rows;
  if (const char* fault = scanner.split_array(padded_rows, rows)) {
    throw Error({.type = "UsageError", .message = std::string("\"rows\" is not an array: ") + fault});
  }
  size_ = rows.size();
  const std::vector<Field>& fields = program.schema().fields();
  std::unordered_map<std::string_view, std::size_t> used;
  builders_.resize(fields.size());
  for (const std::size_t index : program.used_columns()) {
    used.emplace(fields[index].name, index);
    builders_[index] = std::make_unique<Builder>(fields[index], size_);
  }
  std::vector<JsonMember> members;
  std::vector<std::string_view> cells;
  for (std::size_t row = 0; row < size_; ++row) {
    members.clear();
    if (const char* fault = scanner.split_object(rows[row], members))
      refuse(row, std::string("not an object: ") + fault);
    cells.assign(fields.size(), {});
    for (const JsonMember& member : members) {
      if (const auto found = used.find(scanner.unquote(member.key)); found != used.end())
        cells[found->second] = member.value;
    }
    for (const std::size_t index : program.used_columns()) builders_[index]->set(row, cells[index], scanner);
  }
  for (const auto& builder : builders_) batch_.add(builder ? builder->view() : array_view(size_, size_, {}));
}

RowBatch::~RowBatch() = default;

}  // namespace treejit::cli
