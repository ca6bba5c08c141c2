#include "runtime/library/equality.hpp"

#include <algorithm>

#include "ir/support/stack.hpp"
#include "runtime/objects.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {
namespace {

bool equal_arrays(Evaluation& evaluation, const Array& left, const Array& right) {
  ir::check_stack();
  return std::equal(left.begin(), left.end(), right.begin(), right.end(),
                    [&](const Value& a, const Value& b) { return equal_by_value(evaluation, a, b); });
}

bool equal_objects(Evaluation& evaluation, Object& left, Object& right) {
  ir::check_stack();
  if (left.size() != right.size()) return false;
  const auto entries = left.entries();
  return std::all_of(entries.begin(), entries.end(), [&](const Object::Entry& entry) {
    evaluation.charge_bytes(entry.key.as_string().size());
    const Value* other = right.find(entry.key.as_string());
    return other != nullptr && equal_by_value(evaluation, entry.value, *other);
  });
}

}  // namespace

bool equal_by_value(Evaluation& evaluation, const Value& left, const Value& right) {
  evaluation.charge(1);
  if (left.kind() != right.kind()) return false;
  if (left.is(ir::kArray)) return equal_arrays(evaluation, left.as<Array>(), right.as<Array>());
  if (left.is(ir::kObject)) return equal_objects(evaluation, left.as<Object>(), right.as<Object>());
  if (left.is(ir::kError)) return equal_by_value(evaluation, left.as<Error>().message, right.as<Error>().message);
  if (left.is(ir::kString)) evaluation.charge_bytes(left.as_string().size());
  return op::Same::apply(left, right);
}

}  // namespace treejit::runtime
