// Own properties of every kind of value, and their order.

#include "runtime/library/js/properties.hpp"

#include <charconv>
#include <cmath>
#include <optional>
#include <string>

#include "ir/support/text.hpp"
#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/regex.hpp"
#include "runtime/library/js/rows.hpp"
#include "runtime/library/js/state.hpp"
#include "runtime/library/js/units.hpp"

namespace treejit::runtime::js {
namespace {

/// The first number that is no index.
constexpr std::uint32_t kNoIndex = 0xFFFFFFFF;

std::uint32_t index_named(std::string_view key) {
  if (key.empty() || key.size() > 10 || (key.size() > 1 && key.front() == '0')) return kNoIndex;
  std::uint32_t index = kNoIndex;
  const char* const end = key.data() + key.size();
  return std::from_chars(key.data(), end, index).ptr == end ? index : kNoIndex;
}

/// Indices go first, in order. Doing this only when the keys are listed leaves setting one a plain append.
void order_keys(Evaluation& evaluation, Object& object) {
  const auto before = [](std::string_view a, std::string_view b) { return index_named(a) < index_named(b); };
  const std::span<Object::Entry> entries = object.entries();
  evaluation.charge(entries.size());
  const auto by_key = [&](const auto& a, const auto& b) { return before(a.key.as_string(), b.key.as_string()); };
  if (std::is_sorted(entries.begin(), entries.end(), by_key)) return;
  evaluation.charge(entries.size() * std::bit_width(entries.size()));
  object.sort_keys(before);
}

/// Null if the value has none.
Object* named_properties(Evaluation& evaluation, const Value& owner) {
  if (owner.is(ir::kObject)) return &owner.as<Object>();
  State* const state = State::find(evaluation);
  if (state == nullptr || owner.is(ir::kScalar)) return nullptr;
  const auto found = state->extras.find(owner.pointer());
  return found == state->extras.end() ? nullptr : &found->second.properties.as<Object>();
}

std::optional<Value> fixed_property(Evaluation& evaluation, const Value& owner, std::string_view key) {
  const std::uint32_t index = index_named(key);
  if (owner.is(ir::kArray)) {
    const auto& items = owner.as<Array>();
    if (key == "length") return count_value(items.size());
    if (index < items.size()) return items[index];
  } else if (owner.is(ir::kString) && (index != kNoIndex || key == "length")) {
    Units text(evaluation, owner);
    if (key == "length") return count_value(text.length());
    if (index < text.length()) return text.slice(index, std::size_t{index} + 1);
  } else if (const Regex* regex = as_regex(owner)) {
    return regex->property(evaluation, key);
  }
  return std::nullopt;
}

std::optional<Value> own_property(Evaluation& evaluation, const Value& owner, std::string_view key) {
  evaluation.charge_bytes(key.size());
  if (std::optional<Value> fixed = fixed_property(evaluation, owner, key)) return fixed;
  Object* const named = named_properties(evaluation, owner);
  const Value* const found = named != nullptr ? named->find(key) : nullptr;
  return found != nullptr ? std::optional(*found) : std::nullopt;
}

/// The key of an element is a number. The visitor must not change the owner.
void for_each_property(Evaluation& evaluation, const Value& owner,
                       ir::FunctionRef<void(const Value&, const Value&)> visit) {
  if (owner.is(ir::kArray)) {
    const auto& items = owner.as<Array>();
    evaluation.charge(items.size());
    for (std::size_t i = 0; i < items.size(); ++i) visit(count_value(i), items[i]);
  } else if (owner.is(ir::kString)) {
    Units text(evaluation, owner);
    evaluation.charge(text.length());
    for (std::size_t i = 0; i < text.length(); ++i) visit(count_value(i), text.slice(i, i + 1));
  }
  if (Object* named = named_properties(evaluation, owner)) {
    order_keys(evaluation, *named);
    for (const Object::Entry& entry : named->entries()) visit(entry.key, entry.value);
  }
}

void put_element(Evaluation& evaluation, Array& items, std::size_t index, Value value) {
  if (index > items.size()) set_length(evaluation, items, static_cast<double>(index));
  if (index == items.size()) return items.push(std::move(value));
  items[index] = std::move(value);
}

/// The key is a number or a string.
void put(Evaluation& evaluation, const Value& owner, const Value& key, Value value) {
  if (owner.is(ir::kArray) && key.is(ir::kNumber)) {
    if (const double index = key.as_number(); index >= 0 && index < kNoIndex && index == std::floor(index)) {
      return put_element(evaluation, owner.as<Array>(), static_cast<std::size_t>(index), std::move(value));
    }
  }
  Value name = to_string(evaluation, key);
  const std::string_view text = name.as_string();
  evaluation.charge_bytes(text.size());
  if (owner.is(ir::kObject)) {
    owner.as<Object>().set(std::move(name), std::move(value));
  } else if (owner.is(ir::kArray) && text == "length") {
    set_length(evaluation, owner.as<Array>(), to_number(evaluation, value));
  } else if (owner.is(ir::kArray) && index_named(text) != kNoIndex) {
    put_element(evaluation, owner.as<Array>(), index_named(text), std::move(value));
  } else if (Regex* regex = as_regex(owner); regex != nullptr && text == "lastIndex") {
    regex->last_index = std::move(value);
  } else if (!fixed_property(evaluation, owner, text)) {
    extras_of(evaluation, owner).set(std::move(name), std::move(value));
  }
}

Value property(Evaluation& evaluation, Arguments arguments) {
  return own_property(evaluation, arguments[0], arguments[1].as_string()).value_or(Value());
}

Value has_own(Evaluation& evaluation, Arguments arguments) {
  return Value::boolean(own_property(evaluation, arguments[0], arguments[1].as_string()).has_value());
}

Value put_property(Evaluation& evaluation, Arguments arguments) {
  put(evaluation, arguments[0], arguments[1], std::move(arguments[2]));
  return {};
}

Value remove(Evaluation& evaluation, Arguments arguments) {
  const Value& owner = arguments[0];
  const std::string_view key = arguments[1].as_string();
  evaluation.charge_bytes(key.size());
  if (owner.is(ir::kArray) && index_named(key) < owner.as<Array>().size()) {
    owner.as<Array>()[index_named(key)] = Value();
  } else if (fixed_property(evaluation, owner, key)) {
    return Value::boolean(false);
  } else if (Object* named = named_properties(evaluation, owner)) {
    named->erase(key);
  }
  return Value::boolean(true);
}

Value own_keys(Evaluation& evaluation, Arguments arguments) {
  Value keys = make_array(evaluation);
  for_each_property(evaluation, arguments[0],
                    [&](const Value& key, const Value&) { keys.as<Array>().push(to_string(evaluation, key)); });
  return keys;
}

Value own_values(Evaluation& evaluation, Arguments arguments) {
  Value values = make_array(evaluation);
  for_each_property(evaluation, arguments[0],
                    [&](const Value&, const Value& value) { values.as<Array>().push(value); });
  return values;
}

Value own_entries(Evaluation& evaluation, Arguments arguments) {
  Value entries = make_array(evaluation);
  for_each_property(evaluation, arguments[0], [&](const Value& key, const Value& value) {
    entries.as<Array>().push(make_array_of(evaluation, std::array{to_string(evaluation, key), value}));
  });
  return entries;
}

Value copy_properties(Evaluation& evaluation, Arguments arguments) {
  const Value& target = arguments[0];
  if (!target.is(ir::kObject)) {
    // Setting an array's length can run the program's code, which might change the source.
    const Value entries = own_entries(evaluation, arguments.subspan(1));
    for (const Value& entry : entries.as<Array>()) put(evaluation, target, entry.as<Array>()[0], entry.as<Array>()[1]);
  } else if (!arguments[1].is(ir::kObject) || arguments[1].pointer() != target.pointer()) {
    for_each_property(evaluation, arguments[1],
                      [&](const Value& key, const Value& value) { put(evaluation, target, key, value); });
  }
  return {};
}

Value object_from_entries(Evaluation& evaluation, Arguments arguments) {
  Value result = make_object(evaluation);
  const auto& entries = arguments[0].as<Array>();
  for (std::size_t i = 0; i < entries.size(); ++i) {
    evaluation.charge(1);
    const Value entry = entries[i];
    if (entry.is(ir::kScalar)) raise(evaluation, "TypeError", "each entry must be an array of a key and a value");
    const Value key = own_property(evaluation, entry, "0").value_or(Value());
    Value value = own_property(evaluation, entry, "1").value_or(Value());
    put(evaluation, result, to_string(evaluation, key), std::move(value));
  }
  return result;
}

Value export_result(Evaluation& evaluation, Arguments arguments) {
  using Seen =
      std::unordered_map<void*, bool, std::hash<void*>, std::equal_to<>, Allocator<std::pair<void* const, bool>>>;
  Seen seen(evaluation.heap);
  Vector<Value> pending(1, arguments[0], evaluation.heap);
  const auto reach = [&](const Value& part) {
    if (!part.is(ir::kArray | ir::kObject)) return;
    if (part.references() == 1 || seen.emplace(part.pointer(), true).second) pending.push_back(part);
  };
  while (!pending.empty()) {
    const Value next = std::move(pending.back());
    pending.pop_back();
    if (next.is(ir::kArray)) {
      evaluation.charge(next.as<Array>().size());
      for (const Value& element : next.as<Array>()) reach(element);
    } else {
      order_keys(evaluation, next.as<Object>());
      for (const Object::Entry& entry : next.as<Object>().entries()) reach(entry.value);
    }
  }
  return std::move(arguments[0]);
}

Value parted_method(Evaluation& evaluation, Arguments arguments) {
  const ClosureCode refuse = [](Evaluation& running, Arguments name, Arguments) -> Value {
    raise(running, "TypeError", "the method " + std::string(name[0].as_string()) + " was called without a receiver");
  };
  return make_closure(evaluation, refuse, arguments);
}

constexpr auto kPropertyRows = std::to_array<LibraryRow>({
    {"js.property", property},
    {"js.has_own", has_own},
    {"js.put_property", put_property},
    {"js.remove", remove},
    {"js.own_keys", own_keys},
    {"js.own_values", own_values},
    {"js.own_entries", own_entries},
    {"js.copy_properties", copy_properties},
    {"js.put_properties", copy_properties},
    {"js.object_from_entries", object_from_entries},
    {"js.export", export_result},
    {"js.parted_method", parted_method},
});

}  // namespace

Rows property_rows() { return kPropertyRows; }

Object& extras_of(Evaluation& evaluation, const Value& owner) {
  constexpr std::size_t kFewestToSweep = 64;
  if (Object* known = named_properties(evaluation, owner)) return *known;
  State& state = State::of(evaluation);
  if (state.extras.size() >= kFewestToSweep + (2 * state.extras_after_sweep)) {
    std::erase_if(state.extras, [](const auto& entry) { return entry.second.owner.references() == 1; });
    state.extras_after_sweep = state.extras.size();
  }
  State::Extras extras{owner, make_object(evaluation)};
  return state.extras.emplace(owner.pointer(), std::move(extras)).first->second.properties.as<Object>();
}

void set_length(Evaluation& evaluation, Array& items, double length) {
  if (length != std::floor(length) || length < 0 || length > kNoIndex) {
    raise(evaluation, "RangeError", "an array cannot have the length " + ir::number_text(length));
  }
  const auto size = static_cast<std::size_t>(length);
  const std::size_t change = std::max(size, items.size()) - std::min(size, items.size());
  items.resize(size);
  evaluation.charge(change);
}

}  // namespace treejit::runtime::js
