#include "tests/engine/support/arrow_builder.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <map>

#include "frontend/read.hpp"

namespace treejit::testing {
namespace {

namespace arrow = runtime::arrow;
using arrow::TypeId;
using frontend::Node;
using frontend::NodeKind;
__extension__ using Int128 = __int128;

constexpr char kGarbage = 0x7B;

bool is_null(const Node* cell) { return cell == nullptr || cell->is(NodeKind::Null); }

template <class Number>
void append(std::string& bytes, Number number) {
  bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
}

void append_integer(std::string& bytes, Int128 integer, int width) {
  for (int byte = 0; byte < width; ++byte, integer >>= 8) bytes += static_cast<char>(integer & 0xFF);
}

Int128 integer_of(const Node& cell) {
  if (cell.is(NodeKind::Number)) return static_cast<Int128>(cell.number);
  Int128 magnitude = 0;
  for (const char digit : cell.text) magnitude = digit == '-' ? 0 : magnitude * 10 + (digit - '0');
  return cell.text.starts_with('-') ? -magnitude : magnitude;
}

double float_of(const Node& cell) {
  if (cell.is(NodeKind::Number)) return cell.number;
  const double infinity = std::numeric_limits<double>::infinity();
  return cell[0].text == "NaN"        ? std::numeric_limits<double>::quiet_NaN()
         : cell[0].text == "Infinity" ? infinity
                                      : -infinity;
}

int width_of(const arrow::DataType& type) {
  if (type.id == TypeId::Decimal) return type.width;
  if (type.id == TypeId::Float16) return 2;
  return type.id == TypeId::Ticks32 ? 4 : type.id == TypeId::Ticks64 ? 8 : arrow::byte_width(type.id);
}

std::string fixed_width_bytes(const arrow::DataType& type, const std::vector<const Node*>& cells) {
  std::string bytes;
  for (const Node* cell : cells) {
    if (is_null(cell)) {
      bytes.append(width_of(type), kGarbage);
    } else if (type.id == TypeId::Float64) {
      append(bytes, float_of(*cell));
    } else if (type.id == TypeId::Float32) {
      append(bytes, static_cast<float>(float_of(*cell)));
    } else {
      append_integer(bytes, integer_of(*cell), width_of(type));
    }
  }
  return bytes;
}

std::string bitmap_of(const std::vector<const Node*>& cells, bool (*test)(const Node*)) {
  std::string bytes((cells.size() + 7) / 8, 0);
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (test(cells[row])) bytes[row / 8] = static_cast<char>(bytes[row / 8] | 1 << row % 8);
  }
  return bytes;
}

std::string text_of(const arrow::DataType& type, const Node* cell) {
  return is_null(cell) ? "garbage" : type.json ? frontend::write_tree(*cell) : cell->text;
}

}  // namespace

Table::Table(const Schema& schema, std::string_view rows, const Layout& layout)
    : Table(schema, frontend::read_tree(rows, {}).root(), layout) {}

Table::Table(const Schema& schema, const Node& rows, const Layout& layout) : layout_(layout) {
  DataType type = arrow::type_of_format("+s");
  for (const Field& field : schema.fields()) {
    type.children.push_back(arrow::parse_type(field.type));
    type.children.back().name = field.name;
  }
  Cells cells;
  for (std::size_t round = 0; round < layout.repeats; ++round)
    cells.insert(cells.end(), rows.children.begin(), rows.children.end());
  batch_ = build(type, cells, true);
}

const void* Table::keep(const std::string& bytes) {
  if (bytes.empty()) return nullptr;
  const std::size_t shift = layout_.misaligned ? 8 : 0;
  char* const start = memory_.emplace_back(bytes.size() + shift).data() + shift;
  bytes.copy(start, bytes.size());
  return start;
}

ArrowArray* Table::build(const DataType& type, Cells cells, bool is_batch) {
  ArrowArray& array = arrays_.emplace_back();
  array.release = [](ArrowArray* released) { released->release = nullptr; };
  array.length = std::ssize(cells);
  array.offset = cells.empty() ? 0 : layout_.offset;
  const std::int64_t nulls = std::count_if(cells.begin(), cells.end(), is_null);
  array.null_count = layout_.unknown_null_count ? -1 : nulls;
  if (!cells.empty()) cells.insert(cells.begin(), static_cast<std::size_t>(array.offset), cells.back());

  std::vector<const void*>& buffers = buffer_lists_.emplace_back();
  std::vector<ArrowArray*>& children = child_lists_.emplace_back();
  if (type.id != TypeId::Null && type.id != TypeId::Other) {
    const bool has_validity = nulls > 0 || (layout_.unknown_null_count && !is_batch);
    buffers.push_back(has_validity ? keep(bitmap_of(cells, [](const Node* cell) { return !is_null(cell); })) : nullptr);
  }
  if (type.id == TypeId::Bool) {
    buffers.push_back(keep(bitmap_of(cells, [](const Node* cell) { return is_null(cell) || cell->boolean; })));
  } else if (type.id == TypeId::Utf8View) {
    add_views(type, cells, buffers);
  } else if (arrow::is_string(type.id)) {
    add_strings(type, cells, buffers);
  } else if (arrow::is_list(type.id)) {
    children.push_back(add_list(type, cells, buffers));
  } else if (type.id == TypeId::Dictionary) {
    array.dictionary = add_dictionary(type, cells, buffers);
  } else if (type.id == TypeId::Struct) {
    for (const DataType& field : type.children) {
      Cells members;
      for (const Node* cell : cells) members.push_back(is_null(cell) ? nullptr : cell->find(field.name));
      children.push_back(build(field, members));
    }
  } else if (width_of(type) > 0) {
    buffers.push_back(keep(fixed_width_bytes(type, cells)));
  }
  array.n_buffers = std::ssize(buffers);
  array.buffers = buffers.data();
  array.n_children = std::ssize(children);
  array.children = children.data();
  return &array;
}

void Table::add_strings(const DataType& type, const Cells& cells, std::vector<const void*>& buffers) {
  const int width = type.id == TypeId::Utf8 ? 4 : 8;
  std::string offsets(cells.empty() ? 0 : width, 0);
  std::string characters;
  for (const Node* cell : cells) {
    characters += text_of(type, cell);
    append_integer(offsets, std::ssize(characters), width);
  }
  buffers.push_back(keep(offsets));
  buffers.push_back(keep(characters));
}

void Table::add_views(const DataType& type, const Cells& cells, std::vector<const void*>& buffers) {
  std::string views;
  std::string data[2];
  std::int32_t next = 0;
  for (const Node* cell : cells) {
    if (is_null(cell)) {
      views.append(16, kGarbage);
      continue;
    }
    const std::string text = text_of(type, cell);
    append(views, static_cast<std::int32_t>(text.size()));
    if (text.size() <= 12) {
      views.append(text).append(12 - text.size(), 0);
      continue;
    }
    views.append(text, 0, 4);
    append(views, next);
    append(views, static_cast<std::int32_t>(data[next].size()));
    data[std::exchange(next, 1 - next)] += text;
  }
  std::string sizes;
  buffers.push_back(keep(views));
  for (const std::string& bytes : data) {
    buffers.push_back(keep(bytes));
    append(sizes, static_cast<std::int64_t>(bytes.size()));
  }
  buffers.push_back(keep(sizes));
}

ArrowArray* Table::add_list(const DataType& type, const Cells& cells, std::vector<const void*>& buffers) {
  const int width = type.id == TypeId::List || type.id == TypeId::ListView ? 4 : 8;
  const bool is_view = type.id == TypeId::ListView || type.id == TypeId::LargeListView;
  Cells items;
  std::string offsets;
  std::string sizes;
  for (const Node* cell : cells) {
    append_integer(offsets, std::ssize(items), width);
    append_integer(sizes, is_null(cell) ? 0 : std::ssize(cell->children), width);
    if (is_null(cell)) {
      items.resize(items.size() + static_cast<std::size_t>(type.width));
    } else {
      items.insert(items.end(), cell->children.begin(), cell->children.end());
    }
  }
  if (!is_view && !cells.empty()) append_integer(offsets, std::ssize(items), width);
  if (type.id != TypeId::FixedList) buffers.push_back(keep(offsets));
  if (is_view) buffers.push_back(keep(sizes));
  return build(type.children[0], items);
}

ArrowArray* Table::add_dictionary(const DataType& type, const Cells& cells, std::vector<const void*>& buffers) {
  const int width = arrow::byte_width(type.index);
  Cells entries;
  std::map<std::string, std::int64_t> index_of;
  std::string indices;
  for (const Node* cell : cells) {
    if (is_null(cell)) {
      indices.append(width, kGarbage);
      continue;
    }
    const auto [found, is_new] = index_of.emplace(frontend::write_tree(*cell), std::ssize(entries));
    if (is_new) entries.push_back(cell);
    append_integer(indices, found->second, width);
  }
  buffers.push_back(keep(indices));
  return build(type.children[0], entries);
}

}  // namespace treejit::testing
