// Consuming collections: indexing, folding, sorting and grouping.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/library/kenpali/instance.hpp"
#include "runtime/library/kenpali/stream.hpp"

namespace treejit::runtime::kenpali {
namespace {

/// The position, from 0, that an index stands for; `length` or more if there is none.
std::size_t position_of(double index, std::size_t length) {
  const std::size_t distance = to_count(std::abs(index));
  if (index != std::trunc(index) || distance == 0 || distance > length) return length;
  return index < 0 ? length - distance : distance - 1;
}

/// The last `count` elements of a collection, in no more memory than they need. Sets `length` to how many it had.
Value last_elements(Evaluation& evaluation, Value collection, std::size_t count, std::size_t& length) {
  Value result = make_array(evaluation);
  Array& ring = result.as<Array>();
  length = 0;
  for_each(evaluation, std::move(collection), [&](Value element) {
    if (ring.size() < count) {
      ring.push(std::move(element));
    } else if (count != 0) {
      ring[length % count] = std::move(element);
    }
    ++length;
  });
  if (!ring.empty()) std::rotate(ring.begin(), ring.begin() + length % ring.size(), ring.end());
  return result;
}

Value stream_element(Evaluation& evaluation, Value stream, double index, bool required) {
  const std::size_t distance = to_count(std::abs(index));
  if (index != std::trunc(index) || distance == 0) {
    if (required) fail(evaluation, "indexOutOfBounds", {{"value", stream}, {"index", Value::number(index)}});
    return {};
  }
  // Keeping the head for the error's sake would keep every element.
  const Value head = is_unique(stream) ? Value() : stream;
  std::size_t length = 0;
  if (index < 0) {
    const Value tail = last_elements(evaluation, std::move(stream), distance, length);
    if (length >= distance) return tail.as<Array>()[0];
  } else {
    length = skip(evaluation, stream, distance - 1);
    if (!is_done(stream)) return value_of(evaluation, stream);
  }
  if (required) fail_index(evaluation, head.is(ir::kStream) ? head : empty_stream(evaluation), length, index);
  return {};
}

Value copy_range(Evaluation& evaluation, const Array& array, std::size_t begin, std::size_t end) {
  end = std::min(end, array.size());
  begin = std::min(begin, end);
  return make_array_of(evaluation, array.items().subspan(begin, end - begin));
}

Value append_array(Evaluation& evaluation, Arguments arguments) {
  const Array& source = arguments[1].as<Array>();
  Array& target = arguments[0].as<Array>();
  evaluation.charge(source.size());
  target.reserve(target.size() + source.size());
  for (const Value& element : source) target.push(element);
  return Value::null();
}

Value count_elements(Evaluation& evaluation, Arguments arguments) {
  if (arguments[0].is(ir::kInstance)) return count_value(arguments[0].as<Collection>().size());
  std::size_t count = 0;
  for_each(evaluation, std::move(arguments[0]), [&](const Value&) { ++count; });
  return count_value(count);
}

Value has_no_elements(Evaluation&, Arguments arguments) {
  const Value& collection = arguments[0];
  if (collection.is(ir::kStream)) return Value::boolean(is_done(collection));
  return Value::boolean(collection.is(ir::kObject) ? collection.as<Object>().empty()
                                                   : collection.as<Collection>().size() == 0);
}

Value fold_stream(Evaluation& evaluation, Arguments arguments) {
  Value state = std::move(arguments[1]);
  for_each(evaluation, std::move(arguments[0]),
           [&](Value element) { state = call_with(evaluation, arguments[2], std::move(state), std::move(element)); });
  return state;
}

Value sum_stream(Evaluation& evaluation, Arguments arguments) {
  double sum = 0;
  for (Value stream = std::move(arguments[0]); !is_done(stream); advance(evaluation, stream)) {
    const Value& element = value_of(evaluation, stream);
    if (!element.is(ir::kNumber)) fail_type(evaluation, "wrongArgumentType", element, "Number");
    sum += element.as_number();
  }
  return Value::number(sum);
}

Value keep_last(Evaluation& evaluation, Arguments arguments) {
  const std::size_t count = to_count(arguments[1].as_number());
  std::size_t length = 0;
  if (arguments[0].is(ir::kStream)) return last_elements(evaluation, std::move(arguments[0]), count, length);
  if (arguments[0].is(ir::kString)) {
    length = count_code_points(evaluation, arguments[0]);
    return substring(evaluation, arguments[0], length - std::min(count, length), length);
  }
  const Value array = to_array(evaluation, std::move(arguments[0]));
  length = array.as<Array>().size();
  return copy_range(evaluation, array.as<Array>(), length - std::min(count, length), length);
}

Value drop_last(Evaluation& evaluation, Arguments arguments) {
  const auto kept = [&](std::size_t length) { return length - std::min(to_count(arguments[1].as_number()), length); };
  if (arguments[0].is(ir::kString)) {
    return substring(evaluation, arguments[0], 0, kept(count_code_points(evaluation, arguments[0])));
  }
  const Value array = to_array(evaluation, std::move(arguments[0]));
  return copy_range(evaluation, array.as<Array>(), 0, kept(array.as<Array>().size()));
}

/// The array of keys, which are all of one class that has an order.
Value sort_keys(Evaluation& evaluation, const Value& elements, const Value& by) {
  Value keys = elements;
  if (by.is(ir::kFunction)) {
    keys = make_array(evaluation, elements.as<Array>().size());
    for (const Value& element : elements.as<Array>()) keys.as<Array>().push(invoke(evaluation, by, element));
  }
  const Array& all = keys.as<Array>();
  require_ordered(evaluation, all[0]);
  for (std::size_t i = 1; i < all.size(); ++i) {
    if (all[i].kind() == all[0].kind()) continue;
    if (by.is(ir::kFunction)) fail_type(evaluation, "wrongReturnType", all[i], name_of(class_of(all[0])));
    fail_element(evaluation, elements, i);
  }
  return keys;
}

/// A stable merge sort of positions, whose buffer counts as the evaluation's memory. NaN keys cannot upset it.
Vector<std::uint32_t> sorted_order(Evaluation& evaluation, const Array& keys) {
  const auto before = [&](std::uint32_t a, std::uint32_t b) { return compare(evaluation, keys[b], keys[a]) > 0; };
  const std::size_t size = keys.size();
  Vector<std::uint32_t> order(size, evaluation.heap);
  Vector<std::uint32_t> merged(size, evaluation.heap);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t run = 1; run < size; run *= 2, order.swap(merged)) {
    const auto at = [&](std::size_t position) { return order.data() + std::min(position, size); };
    for (std::size_t i = 0; i < size; i += 2 * run)
      std::merge(at(i), at(i + run), at(i + run), at(i + 2 * run), &merged[i], before);
  }
  return order;
}

Value sort_array(Evaluation& evaluation, Arguments arguments) {
  const Array& elements = arguments[0].as<Array>();
  Value sorted = make_array(evaluation, elements.size());
  if (elements.empty()) return sorted;
  const Value keys = sort_keys(evaluation, arguments[0], arguments[1]);
  for (const std::uint32_t position : sorted_order(evaluation, keys.as<Array>()))
    sorted.as<Array>().push(elements[position]);
  return sorted;
}

class Groups {
 public:
  explicit Groups(Evaluation& evaluation) : evaluation_(evaluation), map_(make_table(evaluation, Type::MutableMap)) {}

  void add(const Value& key, Value element) {
    Value group = map_.as<Table>().get(evaluation_, key);
    if (group.is(ir::kUndefined)) {
      group = make_array(evaluation_);
      map_.as<Table>().set(evaluation_, key, group);
    }
    group.as<Array>().push(std::move(element));
  }

  Value finish(const Value& on_group) {
    Value pairs = map_.as<Table>().elements(evaluation_);
    if (!on_group.is(ir::kFunction)) return pairs;
    for (const Value& pair : pairs.as<Array>())
      pair.as<Array>()[1] = invoke(evaluation_, on_group, pair.as<Array>()[1]);
    return pairs;
  }

 private:
  Evaluation& evaluation_;
  Value map_;
};

Value group(Evaluation& evaluation, Arguments arguments) {
  Groups groups(evaluation);
  const Value pairs = to_array(evaluation, std::move(arguments[0]));
  for (std::size_t i = 0; i < pairs.as<Array>().size(); ++i) {
    require_pair(evaluation, pairs, i);
    const Array& pair = pairs.as<Array>()[i].as<Array>();
    groups.add(pair[0], pair[1]);
  }
  return groups.finish(arguments[1]);
}

Value group_by(Evaluation& evaluation, Arguments arguments) {
  Groups groups(evaluation);
  for_each(evaluation, std::move(arguments[0]),
           [&](const Value& element) { groups.add(invoke(evaluation, arguments[1], element), element); });
  return groups.finish(arguments[2]);
}

constexpr LibraryRow kCollectionRows[] = {
    {"kenpali.collect", [](Evaluation& e, Arguments a) { return to_array(e, std::move(a[0])); }},
    {"kenpali.element",
     [](Evaluation& e, Arguments a) { return element_at(e, std::move(a[0]), a[1].as_number(), a[2].as_bool()); }},
    {"kenpali.copy_range",
     [](Evaluation& e, Arguments a) {
       return copy_range(e, a[0].as<Array>(), to_count(a[1].as_number()), to_count(a[2].as_number()));
     }},
    {"kenpali.append_array", append_array},
    {"kenpali.count_elements", count_elements},
    {"kenpali.has_no_elements", has_no_elements},
    {"kenpali.fold_stream", fold_stream},
    {"kenpali.sum_stream", sum_stream},
    {"kenpali.keepLast", keep_last},
    {"kenpali.dropLast", drop_last},
    {"kenpali.sort_array", sort_array},
    {"kenpali.group", group},
    {"kenpali.groupBy", group_by},
};

}  // namespace

Rows collection_rows() { return kCollectionRows; }

std::size_t to_count(double number) { return number >= 1 ? static_cast<std::size_t>(std::min(number, 0x1p53)) : 0; }

Slice slice_positions(double from, double to, std::size_t length) {
  const auto from_start = [&](double index) { return index < 0 ? static_cast<double>(length) + index + 1 : index; };
  return {to_count(from_start(from) - 1), to_count(from_start(to))};
}

Value make_pair(Evaluation& evaluation, Value first, Value second) {
  Value pair = make_array(evaluation, 2);
  pair.as<Array>().push(std::move(first));
  pair.as<Array>().push(std::move(second));
  return pair;
}

void require_pair(Evaluation& evaluation, const Value& pairs, std::size_t index) {
  const Value& pair = pairs.as<Array>()[index];
  if (!pair.is(ir::kArray) || pair.as<Array>().size() < 2) {
    fail_element(evaluation, pairs, index);
  }
}

Value to_array(Evaluation& evaluation, Value collection) {
  if (collection.is(ir::kArray)) return collection;
  if (collection.is(ir::kObject)) return entries_of(evaluation, collection.as<Object>());
  if (collection.is(ir::kInstance)) return collection.as<Collection>().elements(evaluation);
  Value array = make_array(evaluation);
  for_each(evaluation, std::move(collection), [&](Value element) { array.as<Array>().push(std::move(element)); });
  return array;
}

void for_each(Evaluation& evaluation, Value collection, ir::FunctionRef<void(Value)> action) {
  for (Value stream = to_stream(evaluation, std::move(collection)); !is_done(stream); advance(evaluation, stream)) {
    action(value_of(evaluation, stream));
  }
}

Value element_at(Evaluation& evaluation, Value sequence, double index, bool required) {
  if (sequence.is(ir::kStream)) return stream_element(evaluation, std::move(sequence), index, required);
  std::size_t length = 0;
  if (sequence.is(ir::kString)) {
    // A positive index needs no pass over the whole string.
    const std::size_t bound = index > 0 ? sequence.as_string().size() : count_code_points(evaluation, sequence);
    const std::size_t position = position_of(index, bound);
    Value character = substring(evaluation, sequence, position, position + 1);
    if (!character.as_string().empty()) return character;
    length = count_code_points(evaluation, sequence);
  } else {
    const Value array = to_array(evaluation, sequence);
    length = array.as<Array>().size();
    if (const std::size_t position = position_of(index, length); position < length) return array.as<Array>()[position];
  }
  if (required) fail_index(evaluation, sequence, length, index);
  return {};
}

}  // namespace treejit::runtime::kenpali
