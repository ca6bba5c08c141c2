#include "tests/differential/edge_table.hpp"

#include <array>
#include <cstring>
#include <limits>
#include <random>

namespace treejit::differential {
namespace {

using Double = std::numeric_limits<double>;

constexpr std::array kEdgeNumbers = {0.0,
                                     -0.0,
                                     1.0,
                                     -1.0,
                                     2.0,
                                     3.0,
                                     0.5,
                                     -0.5,
                                     2.5,
                                     0.1,
                                     0.49999999999999994,
                                     710.0,
                                     2147483648.0,
                                     -2147483649.0,
                                     4294967297.0,
                                     9007199254740992.0,
                                     1e21,
                                     1e155,
                                     -1e300,
                                     Double::max(),
                                     Double::min(),
                                     Double::denorm_min(),
                                     Double::infinity(),
                                     -Double::infinity(),
                                     Double::quiet_NaN()};
constexpr std::array<std::int64_t, 10> kEdgeIntegers = {0, 1, -1, 2, 3, 31, 32, -128, 2147483647, -2147483648};
constexpr std::array<std::int64_t, 3> kWideIntegers = {9007199254740992, -9007199254740993, 4294967296};
constexpr std::array kStrings = {"",
                                 "a",
                                 "AA",
                                 "p",
                                 "12",
                                 " 1e3 ",
                                 "é",
                                 "😀",
                                 "\xEF\xBD\x9E",
                                 "number",
                                 "a string of 13",
                                 "a string of 1",
                                 "a string that is longer than one vector register"};
constexpr std::array kLists = {"[]", "[1]", "[3,1,2]", "[0.5,-2,null]", "[[1],\"a\",true]"};
constexpr std::array kObjects = {"{}", R"({"p":2})", R"({"q":1,"p":null,"r":{"u":3}})", R"({"b":1,"2":"x","AA":[1]})"};

void release_nothing(ArrowArray* array) { array->release = nullptr; }

}  // namespace

class EdgeTable::Filler {
 public:
  Filler(EdgeTable& table, std::uint32_t seed, std::int64_t rows) : table_(table), random_(seed), rows_(rows) {}

  template <class Options>
  auto pick(const Options& options) {
    return std::data(options)[random_() % std::size(options)];
  }

  bool one_in(unsigned count) { return random_() % count == 0; }

  void add(const std::string& name, const std::string& type, bool nullable) {
    table_.fields_.push_back({name, type + (nullable ? "?" : "")});
    Column& column = table_.columns_.emplace_back();
    const bool is_text = type == "string" || type == "json";
    column.validity.resize((rows_ + 7) / 8);
    if (type == "bool") column.values.resize(column.validity.size());
    if (is_text) append(column, std::int32_t{0});
    for (std::int64_t row = 0; row < rows_; ++row) {
      const std::string cell = is_text ? add_text(column, name) : add_plain(column, type, row);
      const bool valid = !nullable || !one_in(4);
      column.cells.push_back(valid ? cell : "null");
      if (valid) column.validity[row / 8] |= 1 << (row % 8);
    }
    column.buffers = {nullable ? column.validity.data() : nullptr, column.values.data()};
    if (is_text) column.buffers.push_back(column.characters.data());
    column.array = {.length = rows_,
                    .null_count = nullable ? -1 : 0,
                    .n_buffers = static_cast<std::int64_t>(column.buffers.size()),
                    .buffers = column.buffers.data(),
                    .release = release_nothing};
    table_.children_.push_back(&column.array);
  }

 private:
  template <class Element>
  static std::string append(Column& column, Element value) {
    column.values.resize(column.values.size() + sizeof value);
    std::memcpy(&column.values[column.values.size() - sizeof value], &value, sizeof value);
    if constexpr (std::is_integral_v<Element>) return std::to_string(value);
    return Value::of_number(static_cast<double>(value)).json();
  }

  std::string add_text(Column& column, const std::string& name) {
    const std::string text = name == "xs" ? pick(kLists) : name == "o" ? pick(kObjects) : pick(kStrings);
    column.characters += text;
    append(column, static_cast<std::int32_t>(column.characters.size()));
    return name == "xs" || name == "o" ? text : Value::of_string(text).json();
  }

  std::string add_plain(Column& column, const std::string& type, std::int64_t row) {
    if (type == "bool") {
      const bool value = one_in(2);
      if (value) column.values[row / 8] |= 1 << (row % 8);
      return value ? "true" : "false";
    }
    const double ordinary = static_cast<double>(random_() % 20001) / 1000 - 10;
    if (type == "float64") return append(column, one_in(2) ? pick(kEdgeNumbers) : ordinary);
    if (type == "float32") return append(column, static_cast<float>(one_in(8) ? Double::quiet_NaN() : ordinary));
    const std::int64_t integer = pick(kEdgeIntegers);
    if (type == "int8") return append(column, static_cast<std::int8_t>(integer));
    if (type == "uint16") return append(column, static_cast<std::uint16_t>(integer));
    if (type == "int32") return append(column, static_cast<std::int32_t>(integer));
    if (type == "uint32") return append(column, static_cast<std::uint32_t>(integer));
    return append(column, one_in(12) ? pick(kWideIntegers) : integer);
  }

  EdgeTable& table_;
  std::mt19937 random_;
  std::int64_t rows_;
};

EdgeTable::EdgeTable(std::uint32_t seed, std::int64_t rows) {
  Filler fill(*this, seed, rows);
  fill.add("a", "float64", fill.one_in(8));
  fill.add("b", fill.one_in(4) ? "float32" : "float64", fill.one_in(8));
  fill.add("n", "float64", true);
  fill.add("i", fill.pick(std::array{"int32", "int32", "int8", "uint16", "uint32"}), fill.one_in(8));
  fill.add("k", "int64", !fill.one_in(4));
  fill.add("f", "bool", false);
  fill.add("g", "bool", true);
  fill.add("s", "string", false);
  fill.add("t", "string", true);
  fill.add("xs", "json", fill.one_in(4));
  fill.add("o", "json", fill.one_in(4));
  array_ = {.length = rows,
            .n_buffers = 1,
            .n_children = static_cast<std::int64_t>(children_.size()),
            .buffers = &no_validity_,
            .children = children_.data(),
            .release = release_nothing};
}

std::string EdgeTable::schema_json() const {
  std::string json;
  for (const Field& field : fields_) json += (json.empty() ? "{\"" : ",\"") + field.name + "\":\"" + field.type + "\"";
  return json + "}";
}

std::string EdgeTable::row_json(std::int64_t row) const {
  std::string json;
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    json += (i == 0 ? "{\"" : ",\"") + fields_[i].name + "\":" + columns_[i].cells[row];
  }
  return json + "}";
}

}  // namespace treejit::differential
