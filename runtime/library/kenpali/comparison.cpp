// Equality, order and hashing. Arrays and objects never change, so they hold no cycle, and the rest go by identity.

#include <algorithm>
#include <bit>
#include <cmath>

#include "ir/support/stack.hpp"
#include "runtime/library/kenpali/instance.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime::kenpali {
namespace {

template <bool kNanIsItself>
bool equal_values(Evaluation& evaluation, const Value& a, const Value& b) {
  evaluation.charge(1);
  if (a.kind() != b.kind()) return false;
  if (a.is(ir::kArray)) {
    ir::check_stack();
    return std::equal(a.as<Array>().begin(), a.as<Array>().end(), b.as<Array>().begin(), b.as<Array>().end(),
                      [&](const Value& x, const Value& y) { return equal_values<kNanIsItself>(evaluation, x, y); });
  }
  if (a.is(ir::kObject)) {
    ir::check_stack();
    if (a.as<Object>().size() != b.as<Object>().size()) return false;
    const auto entries = a.as<Object>().entries();
    return std::all_of(entries.begin(), entries.end(), [&](const Object::Entry& entry) {
      evaluation.charge_bytes(entry.key.as_string().size());
      const Value* other = b.as<Object>().find(entry.key.as_string());
      return other != nullptr && equal_values<kNanIsItself>(evaluation, entry.value, *other);
    });
  }
  if (const auto type = as_type(a)) return type == as_type(b);
  if (kNanIsItself && a.is(ir::kNumber) && std::isnan(a.as_number())) return std::isnan(b.as_number());
  if (a.is(ir::kString)) evaluation.charge_bytes(a.as_string().size());
  return op::Same::apply(a, b);
}

std::uint64_t mix(std::uint64_t word) { return hash_bytes({reinterpret_cast<const char*>(&word), sizeof word}); }

template <class T>
int three_way(const T& a, const T& b) {
  return a < b ? -1 : b < a ? 1 : 0;
}

Value has_equal(Evaluation& evaluation, Arguments arguments) {
  const Array& options = arguments[0].as<Array>();
  return Value::boolean(std::any_of(options.begin(), options.end(),
                                    [&](const Value& option) { return equal(evaluation, arguments[1], option); }));
}

constexpr LibraryRow kComparisonRows[] = {
    {"kenpali.equal", [](Evaluation& e, Arguments a) { return Value::boolean(equal(e, a[0], a[1])); }},
    {"kenpali.has_equal", has_equal},
    {"kenpali.compare", [](Evaluation& e, Arguments a) { return Value::number(compare(e, a[0], a[1])); }},
};

}  // namespace

Rows comparison_rows() { return kComparisonRows; }

bool equal(Evaluation& evaluation, const Value& a, const Value& b) { return equal_values<false>(evaluation, a, b); }
bool same_key(Evaluation& evaluation, const Value& a, const Value& b) { return equal_values<true>(evaluation, a, b); }

std::uint64_t hash_key(Evaluation& evaluation, const Value& key) {
  evaluation.charge(1);
  if (key.is(ir::kString)) {
    evaluation.charge_bytes(key.as_string().size());
    return hash_bytes(key.as_string());
  }
  if (key.is(ir::kNumber)) {
    const double number = key.as_number();
    return mix(number == 0 || std::isnan(number) ? 0 : key.payload());
  }
  std::uint64_t hash = ir::bit(key.kind());
  if (key.is(ir::kArray | ir::kObject)) ir::check_stack();
  if (key.is(ir::kArray)) {
    for (const Value& element : key.as<Array>()) hash = mix(hash ^ hash_key(evaluation, element));
  } else if (key.is(ir::kObject)) {
    for (const auto& [name, value] : key.as<Object>().entries()) {
      hash += mix(hash_key(evaluation, name) ^ std::rotl(hash_key(evaluation, value), 1));
    }
  } else if (const auto type = as_type(key)) {
    hash = mix(static_cast<std::uint64_t>(*type));
  } else if (key.is(ir::kFunction) && key.as<Closure>().capture_count == 0) {
    hash = hash_bytes(key.as<Closure>().label);  // One Core function can be several closures.
  } else if (!key.is(ir::kNull | ir::kUndefined)) {
    hash = mix(key.payload());
  }
  return hash;
}

void require_ordered(Evaluation& evaluation, const Value& value) {
  if (!value.is(ir::kNumber | ir::kString | ir::kBool | ir::kArray)) {
    fail_type(evaluation, "wrongArgumentType", value, "either(Number, String, Boolean, Array)");
  }
}

int compare(Evaluation& evaluation, const Value& a, const Value& b) {
  evaluation.charge(1);
  if (a.is(ir::kNumber) && b.is(ir::kNumber)) return three_way(a.as_number(), b.as_number());
  require_ordered(evaluation, a);
  require_ordered(evaluation, b);
  if (a.kind() != b.kind()) fail_type(evaluation, "wrongArgumentType", b, name_of(class_of(a)));
  if (a.is(ir::kBool)) return three_way(a.as_bool(), b.as_bool());
  if (a.is(ir::kString)) {
    evaluation.charge_bytes(std::min(a.as_string().size(), b.as_string().size()));
    return three_way(a.as_string().compare(b.as_string()), 0);
  }
  ir::check_stack();
  const Array& left = a.as<Array>();
  const Array& right = b.as<Array>();
  for (std::size_t i = 0; i < left.size() && i < right.size(); ++i) {
    if (const int order = compare(evaluation, left[i], right[i]); order != 0) return order;
  }
  return three_way(left.size(), right.size());
}

}  // namespace treejit::runtime::kenpali
