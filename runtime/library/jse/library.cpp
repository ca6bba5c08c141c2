#include <string>

#include "ir/support/text.hpp"
#include "runtime/library/equality.hpp"
#include "runtime/library/jse/jse.hpp"

namespace treejit::runtime {
namespace jse {

std::string_view kind_name(const Value& value) {
  if (value.is(ir::kBool)) return "a boolean";
  if (value.is(ir::kNumber)) return "a number";
  if (value.is(ir::kString)) return "a string";
  if (value.is(ir::kArray)) return "a list";
  if (value.is(ir::kObject)) return "a map";
  return value.is(ir::kFunction) ? "a function" : "null";
}

namespace {

Value name_kind(Evaluation& /*evaluation*/, std::span<Value> arguments) {
  return Value::borrowed_string(kind_name(arguments[0]));
}

Value index_message(Evaluation& evaluation, std::span<Value> arguments) {
  return make_string(evaluation, "index " + ir::number_text(arguments[0].as_number()) +
                                     " is outside a list of length " + ir::number_text(arguments[1].as_number()));
}

Value equal(Evaluation& evaluation, std::span<Value> arguments) {
  return Value::boolean(equal_by_value(evaluation, arguments[0], arguments[1]));
}

Value copy_of(Evaluation& evaluation, Object& original) {
  Value copy = make_object(evaluation, original.size() + 1);
  for (const Object::Entry& entry : original.entries()) {
    evaluation.charge(1 + entry.key.as_string().size() / 16);
    copy.as<Object>().set(entry.key, entry.value);
  }
  return copy;
}

Value with_key(Evaluation& evaluation, std::span<Value> arguments) {
  Value map = copy_of(evaluation, arguments[0].as<Object>());
  map.as<Object>().set(std::move(arguments[1]), std::move(arguments[2]));
  return map;
}

Value without_key(Evaluation& evaluation, std::span<Value> arguments) {
  Value map = copy_of(evaluation, arguments[0].as<Object>());
  map.as<Object>().erase(arguments[1].as_string());
  return map;
}

constexpr std::array kRows = {
    LibraryRow{"jse.kind_name", name_kind},
    LibraryRow{"jse.index_message", index_message},
    LibraryRow{"jse.equal", equal},
    LibraryRow{"jse.with_key", with_key},
    LibraryRow{"jse.without_key", without_key},
    LibraryRow{"jse.compile", compile},
    LibraryRow{"jse.pattern", pattern},
    LibraryRow{"jse.query", query},
};

}  // namespace
}  // namespace jse

std::span<const LibraryRow> jse_library() { return jse::kRows; }

}  // namespace treejit::runtime
