#include "runtime/library.hpp"

#include "ir/support/stack.hpp"
#include "runtime/library/equality.hpp"

namespace treejit::runtime {
namespace {

Value equal(Evaluation& evaluation, std::span<Value> arguments) {
  return Value::boolean(equal_by_value(evaluation, arguments[0], arguments[1]));
}

/// Only the host makes arrays, so they hold no errors.
const Value* find_error(Evaluation& evaluation, const Value& value) {
  if (!value.is(ir::kObject)) return value.is(ir::kError) ? &value : nullptr;
  ir::check_stack();
  evaluation.charge(value.as<Object>().size());
  for (const Object::Entry& entry : value.as<Object>().entries()) {
    if (const Value* error = find_error(evaluation, entry.value)) return error;
  }
  return nullptr;
}

Value first_error(Evaluation& evaluation, std::span<Value> arguments) {
  const Value* error = find_error(evaluation, arguments[0]);
  return error != nullptr ? *error : Value();
}

constexpr std::array kRows = {LibraryRow{"fig.equal", equal}, LibraryRow{"fig.first_error", first_error}};

}  // namespace

std::span<const LibraryRow> fig_library() { return kRows; }

}  // namespace treejit::runtime
