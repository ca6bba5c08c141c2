// Objects, and the data that a host gets for a program's result.

#include <unordered_set>

#include "ir/support/stack.hpp"
#include "runtime/library/kenpali/instance.hpp"

namespace treejit::runtime::kenpali {
namespace {

void set_property(Evaluation& evaluation, const Value& target, const Value& key, Value value) {
  evaluation.charge(1);
  evaluation.charge_bytes(key.as_string().size());
  target.as<Object>().set(key, std::move(value));
}

void set_all(Evaluation& evaluation, const Value& target, const Value& source) {
  for (const auto& [key, value] : source.as<Object>().entries()) set_property(evaluation, target, key, value);
}

Value without(Evaluation& evaluation, Arguments arguments) {
  Value rest = make_object(evaluation);
  if (arguments[0].is(ir::kObject)) set_all(evaluation, rest, arguments[0]);
  for (const Value& key : arguments.subspan(1)) rest.as<Object>().erase(key.as_string());
  return rest;
}

Value keys(Evaluation& evaluation, Arguments arguments) {
  Object& object = arguments[0].as<Object>();
  evaluation.charge(object.size());
  Value result = make_array(evaluation, object.size());
  for (const Object::Entry& entry : object.entries()) result.as<Array>().push(entry.key);
  return result;
}

Value merge(Evaluation& evaluation, Arguments arguments) {
  Value merged = make_object(evaluation);
  for_each(evaluation, std::move(arguments[0]), [&](const Value& object) {
    if (!object.is(ir::kObject)) fail_type(evaluation, "wrongArgumentType", object, "Object");
    set_all(evaluation, merged, object);
  });
  return merged;
}

Value object_of_pairs(Evaluation& evaluation, Arguments arguments) {
  const Value pairs = to_array(evaluation, std::move(arguments[0]));
  Value object = make_object(evaluation);
  for (std::size_t i = 0; i < pairs.as<Array>().size(); ++i) {
    require_pair(evaluation, pairs, i);
    const Array& pair = pairs.as<Array>()[i].as<Array>();
    if (!pair[0].is(ir::kString)) fail_element(evaluation, pairs, i);
    set_property(evaluation, object, pair[0], pair[1]);
  }
  return object;
}

Value with_class(Evaluation& evaluation, const Value& instance, const Value& properties) {
  Value object = make_object(evaluation);
  if (!instance.is(ir::kObject)) object.as<Object>().set(literal("#class"), literal(name_of(class_of(instance))));
  set_all(evaluation, object, properties);
  return object;
}

/// Turns streams into arrays and other instances into objects. Copies only what holds one of those.
class PlainData {
 public:
  explicit PlainData(Evaluation& evaluation) : evaluation_(evaluation) {}

  Value of(const Value& value) {
    if (value.is(ir::kScalar | ir::kFunction)) return value;
    ir::check_stack();
    if (value.is(ir::kArray)) return of_array(value);
    if (value.is(ir::kObject)) return of_object(value);
    if (!open_.insert(value.pointer()).second) raise(evaluation_, "TypeError", "the result holds itself");
    Value result = of(contents(value));
    open_.erase(value.pointer());
    return result;
  }

 private:
  static bool is_unchanged(const Value& before, const Value& after) {
    return before.head() == after.head() && before.payload() == after.payload();
  }

  Value contents(const Value& instance) {
    if (instance.is(ir::kStream)) return to_array(evaluation_, instance);
    if (instance.is(ir::kInstance)) return instance.as<Instance>().json_form(evaluation_);
    return with_class(evaluation_, instance,
                      instance.is(ir::kCell) ? make_record(evaluation_, {{"value", instance.as<Cell>().value}})
                                             : fields_of(evaluation_, instance));
  }

  Value of_array(const Value& original) {
    const Array& elements = original.as<Array>();
    evaluation_.charge(elements.size() + 1);
    Value result = original;
    for (std::size_t i = 0; i < elements.size(); ++i) {
      Value element = of(elements[i]);
      if (is_unchanged(elements[i], element)) continue;
      if (is_unchanged(original, result)) result = make_array_of(evaluation_, elements.items());
      result.as<Array>()[i] = std::move(element);
    }
    return result;
  }

  Value of_object(const Value& original) {
    evaluation_.charge(original.as<Object>().size() + 1);
    Value result = original;
    for (const auto& [key, before] : original.as<Object>().entries()) {
      Value after = of(before);
      if (is_unchanged(before, after)) continue;
      if (is_unchanged(original, result)) result = with_class(evaluation_, original, original);
      set_property(evaluation_, result, key, std::move(after));
    }
    return result;
  }

  Evaluation& evaluation_;
  std::unordered_set<const void*> open_;
};

constexpr LibraryRow kObjectRows[] = {
    {"kenpali.set_all",
     [](Evaluation& e, Arguments a) {
       set_all(e, a[0], a[1]);
       return Value::null();
     }},
    {"kenpali.without", without},
    {"kenpali.keys", keys},
    {"kenpali.entries", [](Evaluation& e, Arguments a) { return entries_of(e, a[0].as<Object>()); }},
    {"kenpali.merge", merge},
    {"kenpali.object_of_pairs", object_of_pairs},
    {"kenpali.with_class", [](Evaluation& e, Arguments a) { return with_class(e, a[0], a[1]); }},
    {"kenpali.plain_data", [](Evaluation& e, Arguments a) { return PlainData(e).of(a[0]); }},
};

}  // namespace

Rows object_rows() { return kObjectRows; }

Value make_record(Evaluation& evaluation, Fields fields) {
  Value record = make_object(evaluation, fields.size());
  for (const auto& [name, value] : fields) record.as<Object>().set(literal(name), value);
  return record;
}

Value entries_of(Evaluation& evaluation, Object& object) {
  evaluation.charge(object.size());
  Value pairs = make_array(evaluation, object.size());
  for (const auto& [key, value] : object.entries()) pairs.as<Array>().push(make_pair(evaluation, key, value));
  return pairs;
}

}  // namespace treejit::runtime::kenpali
