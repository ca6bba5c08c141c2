#include "runtime/library/js/conversions.hpp"

#include <cmath>
#include <limits>
#include <unordered_set>

#include "ir/support/stack.hpp"
#include "runtime/library/js/regex.hpp"
#include "runtime/library/js/rows.hpp"

namespace treejit::runtime::js {
namespace {

class Joiner {
 public:
  explicit Joiner(Evaluation& evaluation) : evaluation_(evaluation), text_(evaluation) {}

  Value join(const Value& array, std::string_view separator) && {
    outermost_ = array.pointer();
    append_elements(array.as<Array>(), separator);
    return text_.finish();
  }

 private:
  void append_elements(const Array& elements, std::string_view separator) {
    ir::check_stack();
    const std::size_t count = elements.size();
    evaluation_.charge(count);
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) text_.append(separator);
      if (i < elements.size()) append(Value(elements[i]));
    }
  }

  /// An array within itself is empty, as in V8.
  void append(const Value& element) {
    if (element.is(ir::kNumber)) {
      text_.append_number(element.as_number());
    } else if (element.is(ir::kArray)) {
      if (element.pointer() == outermost_ || !open_.insert(element.pointer()).second) return;
      append_elements(element.as<Array>(), ",");
      open_.erase(element.pointer());
    } else if (!element.is(ir::kNull | ir::kUndefined)) {
      text_.append(to_string(evaluation_, element).as_string());
    }
  }

  Evaluation& evaluation_;
  StringBuilder text_;
  const void* outermost_ = nullptr;
  std::unordered_set<const void*> open_;
};

Value object_to_primitive(Evaluation& evaluation, const Value& object, bool prefers_text) {
  for (const bool as_text : {prefers_text, !prefers_text}) {
    const Value* own = object.as<Object>().find(as_text ? "toString" : "valueOf");
    if (own == nullptr && as_text) return Value::borrowed_string("[object Object]");
    if (own == nullptr || !own->is(ir::kFunction)) continue;
    Value result = call_with(evaluation, Value(*own));
    if (result.is(ir::kScalar)) return result;
  }
  raise(evaluation, "TypeError", "neither the object's valueOf nor its toString gives a primitive value");
}

Value to_primitive(Evaluation& evaluation, const Value& value, bool prefers_text) {
  if (value.is(ir::kScalar)) return value;
  if (value.is(ir::kObject)) return object_to_primitive(evaluation, value, prefers_text);
  if (value.is(ir::kArray)) return Joiner(evaluation).join(value, ",");
  if (const Regex* regex = as_regex(value)) return make_string(evaluation, regex->literal());
  return Value::borrowed_string(value.is(ir::kFunction) ? "function () { [native code] }" : "[object Object]");
}

Value join(Evaluation& evaluation, Arguments arguments) {
  if (arguments[1].is(ir::kUndefined)) return Joiner(evaluation).join(arguments[0], ",");
  return Joiner(evaluation).join(arguments[0], to_string(evaluation, arguments[1]).as_string());
}

Value number_of(Evaluation& evaluation, Arguments arguments) {
  return Value::number(to_number(evaluation, arguments[0]));
}
Value string_of(Evaluation& evaluation, Arguments arguments) { return to_string(evaluation, arguments[0]); }
Value primitive_of(Evaluation& evaluation, Arguments arguments) {
  return to_primitive(evaluation, arguments[0], false);
}

constexpr auto kConversionRows = std::to_array<LibraryRow>({
    {"js.string_to_number", number_of},
    {"js.object_to_number", number_of},
    {"js.number_to_string", string_of},
    {"js.object_to_string", string_of},
    {"js.object_to_primitive", primitive_of},
    {"js.array.join", join},
});

}  // namespace

Rows conversion_rows() { return kConversionRows; }

double to_number(Evaluation& evaluation, const Value& value) {
  if (value.is(ir::kNumber)) return value.as_number();
  if (value.is(ir::kUndefined)) return std::numeric_limits<double>::quiet_NaN();
  if (value.is(ir::kNull | ir::kBool)) return truthy(value) ? 1 : 0;
  if (!value.is(ir::kString)) return to_number(evaluation, to_primitive(evaluation, value, false));
  evaluation.charge_bytes(value.as_string().size());
  return string_to_number(value.as_string());
}

double to_integer(Evaluation& evaluation, const Value& value) {
  const double number = to_number(evaluation, value);
  return std::isnan(number) ? 0 : std::trunc(number);
}

std::uint32_t to_uint32(Evaluation& evaluation, const Value& value) {
  const double integer = to_integer(evaluation, value);
  return std::isinf(integer) ? 0 : static_cast<std::uint32_t>(static_cast<std::int64_t>(std::fmod(integer, 0x1p32)));
}

Value to_string(Evaluation& evaluation, const Value& value) {
  if (value.is(ir::kString)) return value;
  if (value.is(ir::kBool)) return Value::borrowed_string(value.as_bool() ? "true" : "false");
  if (value.is(ir::kNull | ir::kUndefined)) return Value::borrowed_string(value.is(ir::kNull) ? "null" : "undefined");
  if (!value.is(ir::kNumber)) return to_string(evaluation, to_primitive(evaluation, value, true));
  StringBuilder text(evaluation);
  text.append_number(value.as_number());
  return text.finish();
}

bool truthy(const Value& value) {
  if (value.is(ir::kBool)) return value.as_bool();
  if (value.is(ir::kNumber)) return std::abs(value.as_number()) > 0;
  return value.is(ir::kString) ? !value.as_string().empty() : !value.is(ir::kNull | ir::kUndefined);
}

std::size_t clamp(double integer, std::size_t length) {
  return static_cast<std::size_t>(std::clamp(integer, 0.0, static_cast<double>(length)));
}

std::size_t to_position(Evaluation& evaluation, const Value& value, std::size_t length, std::size_t if_undefined) {
  if (value.is(ir::kUndefined)) return if_undefined;
  const double integer = to_integer(evaluation, value);
  return clamp(integer < 0 ? integer + static_cast<double>(length) : integer, length);
}

}  // namespace treejit::runtime::js
