#include "runtime/arrow/nested.hpp"

#include <utility>

#include "runtime/json.hpp"
#include "runtime/objects.hpp"

namespace treejit::runtime::arrow {
namespace {

struct Extent {
  std::int64_t begin = 0;
  std::int64_t size = 0;
};

template <class Offset>
Extent extent_of_list(const ArrowArray& array, std::int64_t index) {
  const Offset* const offsets = buffer<Offset>(array, 1) + index;
  return {offsets[0], offsets[0] < 0 || offsets[1] < 0 ? -1 : std::int64_t{offsets[1]} - offsets[0]};
}

Extent extent_of(const DataType& type, const ArrowArray& array, std::int64_t index) {
  switch (type.id) {
    case TypeId::List:
      return extent_of_list<std::int32_t>(array, index);
    case TypeId::LargeList:
      return extent_of_list<std::int64_t>(array, index);
    case TypeId::ListView:
      return {buffer<std::int32_t>(array, 1)[index], buffer<std::int32_t>(array, 2)[index]};
    case TypeId::LargeListView:
      return {buffer<std::int64_t>(array, 1)[index], buffer<std::int64_t>(array, 2)[index]};
    default:
      return {index * type.width, type.width};
  }
}

/// Recurses no deeper than the type, which `kMaxTypeDepth` bounds.
class CellReader {
 public:
  CellReader(Evaluation& evaluation, std::string_view column) : evaluation_(evaluation), column_(column) {}

  Value read(const DataType& type, const ArrowArray& array, std::int64_t index) {
    if (is_null(type, array, index)) return Value::null();
    if (is_list(type.id)) return read_list(type, array, index);
    if (type.id == TypeId::Struct) return read_struct(type, array, index);
    if (type.id == TypeId::Dictionary) {
      const std::int64_t entry = dictionary_index(type, array, index);
      if (entry < 0) throw_cell_fault(CellFault::Malformed, column_);
      return read(type.children[0], *array.dictionary, entry);
    }
    Value value;
    if (const CellFault fault = read_scalar(type, array, index, value); fault != CellFault::None) {
      throw_cell_fault(fault, column_);
    }
    return type.json ? read_json(value.as_string()) : value;
  }

 private:
  Value read_json(std::string_view text) {
    try {
      return value_from_json(evaluation_, text);
    } catch (const ir::Failure& failure) {
      throw ir::Failure(failure.diagnostic().type, "column '" + std::string(column_) + "': " + failure.what());
    }
  }

  Value read_list(const DataType& type, const ArrowArray& array, std::int64_t index) {
    const ArrowArray& items = *array.children[0];
    const auto [begin, size] = extent_of(type, array, index);
    if (begin < 0 || size < 0 || size > items.length - begin) throw_cell_fault(CellFault::Malformed, column_);
    evaluation_.charge(static_cast<std::uint64_t>(size));
    Value list = make_array(evaluation_, static_cast<std::uint64_t>(size));
    for (std::int64_t item = begin; item < begin + size; ++item) {
      list.as<Array>().push(read(type.children[0], items, items.offset + item));
    }
    return list;
  }

  Value read_struct(const DataType& type, const ArrowArray& array, std::int64_t index) {
    Value object = make_object(evaluation_, type.children.size());
    for (std::size_t field = 0; field < type.children.size(); ++field) {
      const ArrowArray& cells = *array.children[field];
      object.as<Object>().set(Value::borrowed_string(type.children[field].name),
                              read(type.children[field], cells, cells.offset + index));
    }
    return object;
  }

  Evaluation& evaluation_;
  std::string_view column_;
};

}  // namespace

Value read_value(Evaluation& evaluation, const DataType& column, const ArrowArray& array, std::int64_t index) {
  return CellReader(evaluation, column.name).read(column, array, index);
}

}  // namespace treejit::runtime::arrow
