// Sets, maps and mutable arrays.

#include <algorithm>
#include <bit>
#include <cmath>

#include "runtime/library/kenpali/instance.hpp"

namespace treejit::runtime::kenpali {
namespace {

/// A mutable array. It shares its array with the snapshots that it gives out, until it changes.
class List final : public Collection {
 public:
  explicit List(Value array) : Collection(Type::MutableArray), array_(std::move(array)) {}

  Array& writable(Evaluation& evaluation) {
    if (!is_unique(array_)) array_ = make_array_of(evaluation, array_.as<Array>().items());
    return array_.as<Array>();
  }

  [[nodiscard]] std::size_t size() const override { return array_.as<Array>().size(); }
  Value elements(Evaluation&) override { return array_; }
  void clear(Evaluation& evaluation) override { array_ = make_array(evaluation); }
  void visit(ir::FunctionRef<void(Value&)> visitor) override { visitor(array_); }

 private:
  Value array_;
};

Value new_set(Evaluation& evaluation, Type type, Value elements) {
  Value set = make_table(evaluation, type);
  for_each(evaluation, std::move(elements),
           [&](Value element) { set.as<Table>().set(evaluation, std::move(element), Value::null()); });
  return set;
}

Value new_map(Evaluation& evaluation, Type type, Value entries) {
  Value map = make_table(evaluation, type);
  const Value pairs = to_array(evaluation, std::move(entries));
  for (std::size_t i = 0; i < pairs.as<Array>().size(); ++i) {
    require_pair(evaluation, pairs, i);
    const Array& pair = pairs.as<Array>()[i].as<Array>();
    map.as<Table>().set(evaluation, pair[0], pair[1].is(ir::kUndefined) ? Value::null() : pair[1]);
  }
  return map;
}

Value list_set(Evaluation& evaluation, Arguments arguments) {
  List& list = arguments[0].as<List>();
  const double index = arguments[1].as_number();
  const auto size = static_cast<double>(list.size());
  if (index != std::trunc(index) || index == 0 || std::abs(index) > size) {
    fail_index(evaluation, arguments[0], list.size(), index);
  }
  list.writable(evaluation)[static_cast<std::size_t>(index < 0 ? size + index : index - 1)] = std::move(arguments[2]);
  return arguments[0];
}

Value list_append(Evaluation& evaluation, Arguments arguments) {
  arguments[0].as<List>().writable(evaluation).push(std::move(arguments[1]));
  return arguments[0];
}

Value list_remove_last(Evaluation& evaluation, Arguments arguments) {
  List& list = arguments[0].as<List>();
  return list.size() == 0 ? Value() : list.writable(evaluation).pop();
}

Value table_set(Evaluation& evaluation, Arguments arguments) {
  arguments[0].as<Table>().set(evaluation, std::move(arguments[1]), std::move(arguments[2]));
  return arguments[0];
}

Value table_remove(Evaluation& evaluation, Arguments arguments) {
  arguments[0].as<Table>().remove(evaluation, arguments[1]);
  return arguments[0];
}

Value instance_clear(Evaluation& evaluation, Arguments arguments) {
  arguments[0].as<Collection>().clear(evaluation);
  return arguments[0];
}

constexpr LibraryRow kInstanceRows[] = {
    {"kenpali.newSet", [](Evaluation& e, Arguments a) { return new_set(e, Type::Set, std::move(a[0])); }},
    {"kenpali.newMutableSet", [](Evaluation& e, Arguments a) { return new_set(e, Type::MutableSet, std::move(a[0])); }},
    {"kenpali.newMap", [](Evaluation& e, Arguments a) { return new_map(e, Type::Map, std::move(a[0])); }},
    {"kenpali.newMutableMap", [](Evaluation& e, Arguments a) { return new_map(e, Type::MutableMap, std::move(a[0])); }},
    // The copy keeps changes from an array that the optimiser takes to be only read.
    {"kenpali.newMutableArray",
     [](Evaluation& e, Arguments a) {
       return make_foreign<List>(e, make_array_of(e, to_array(e, std::move(a[0])).as<Array>().items()));
     }},
    {"kenpali.instance_size", [](Evaluation&, Arguments a) { return count_value(a[0].as<Collection>().size()); }},
    {"kenpali.instance_clear", instance_clear},
    {"kenpali.table_keys", [](Evaluation& e, Arguments a) { return a[0].as<Table>().column(e, &Table::Entry::key); }},
    {"kenpali.table_values",
     [](Evaluation& e, Arguments a) { return a[0].as<Table>().column(e, &Table::Entry::value); }},
    {"kenpali.table_get", [](Evaluation& e, Arguments a) { return a[0].as<Table>().get(e, a[1]); }},
    {"kenpali.table_set", table_set},
    {"kenpali.table_remove", table_remove},
    {"kenpali.list_append", list_append},
    {"kenpali.list_set", list_set},
    {"kenpali.list_remove_last", list_remove_last},
};

}  // namespace

Rows instance_rows() { return kInstanceRows; }

std::pair<std::string_view, Value> Collection::summary(Evaluation& evaluation) {
  return {is_map(instance_class()) ? "entries" : "elements", elements(evaluation)};
}

Value make_table(Evaluation& evaluation, Type of_class) {
  return make_foreign<Table>(evaluation, evaluation.heap, of_class);
}

Table::Entry* Table::find(Evaluation& evaluation, const Value& key, std::uint64_t hash) {
  if (index_.empty()) return nullptr;
  const std::size_t mask = index_.size() - 1;
  for (std::size_t slot = hash & mask; index_[slot] != 0; slot = (slot + 1) & mask) {
    evaluation.charge(1);
    Entry& entry = entries_[index_[slot] - 1];
    if (entry.hash == hash && !entry.key.is(ir::kUndefined) && same_key(evaluation, entry.key, key)) return &entry;
  }
  return nullptr;
}

void Table::add_to_index(std::size_t position) {
  const std::size_t mask = index_.size() - 1;
  std::size_t slot = entries_[position].hash & mask;
  // A removed entry's slot is reused, or adding and removing one key would make its probe ever longer.
  while (index_[slot] != 0 && !entries_[index_[slot] - 1].key.is(ir::kUndefined)) slot = (slot + 1) & mask;
  index_[slot] = static_cast<std::uint32_t>(position + 1);
}

/// Drops removed entries, and leaves room for as many again as remain.
void Table::rebuild() {
  std::erase_if(entries_, [](const Entry& entry) { return entry.key.is(ir::kUndefined); });
  index_.assign(std::bit_ceil(3 * entries_.size() + 8), 0);
  for (std::size_t position = 0; position < entries_.size(); ++position) add_to_index(position);
}

Value Table::get(Evaluation& evaluation, const Value& key) {
  const Entry* entry = find(evaluation, key, hash_key(evaluation, key));
  return entry != nullptr ? entry->value : Value();
}

bool Table::set(Evaluation& evaluation, Value key, Value value) {
  if (key.is(ir::kUndefined)) key = Value::null();
  const std::uint64_t hash = hash_key(evaluation, key);
  if (Entry* entry = find(evaluation, key, hash)) {
    entry->value = std::move(value);
    return false;
  }
  if (2 * entries_.size() >= index_.size()) rebuild();
  entries_.push_back({std::move(key), std::move(value), hash});
  add_to_index(entries_.size() - 1);
  ++size_;
  return true;
}

void Table::remove(Evaluation& evaluation, const Value& key) {
  Entry* entry = find(evaluation, key, hash_key(evaluation, key));
  if (entry == nullptr) return;
  entry->key = {};
  entry->value = {};
  --size_;
  if (4 * size_ + 8 < entries_.size()) rebuild();
}

Value Table::column(Evaluation& evaluation, Value Entry::* part) {
  evaluation.charge(entries_.size());
  Value array = make_array(evaluation, size_);
  for (const Entry& entry : entries_) {
    if (!entry.key.is(ir::kUndefined)) array.as<Array>().push(entry.*part);
  }
  return array;
}

Value Table::elements(Evaluation& evaluation) {
  if (!is_map(instance_class())) return column(evaluation, &Entry::key);
  evaluation.charge(entries_.size());
  Value array = make_array(evaluation, size_);
  for (const Entry& entry : entries_) {
    if (!entry.key.is(ir::kUndefined)) array.as<Array>().push(make_pair(evaluation, entry.key, entry.value));
  }
  return array;
}

void Table::clear(Evaluation& evaluation) {
  entries_ = Vector<Entry>(evaluation.heap);
  index_ = Vector<std::uint32_t>(evaluation.heap);
  size_ = 0;
}

void Table::visit(ir::FunctionRef<void(Value&)> visitor) {
  for (Entry& entry : entries_) {
    visitor(entry.key);
    visitor(entry.value);
  }
}

}  // namespace treejit::runtime::kenpali
