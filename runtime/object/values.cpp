#include "runtime/object/values.hpp"

#include <vector>

#include "runtime/json.hpp"
#include "runtime/object/program.hpp"
#include "runtime/strings.hpp"

namespace treejit::runtime::object {
namespace {

static_assert(TREEJIT_RT_KIND_STRING == static_cast<int>(Kind::String));

std::string_view text_of(const treejit_rt_value& value) {
  return value.text != nullptr ? std::string_view(value.text, value.length) : "";
}

Value import_value(Evaluation& evaluation, const treejit_rt_value& value) {
  switch (value.kind) {
    case TREEJIT_RT_KIND_UNDEFINED:
      return {};
    case TREEJIT_RT_KIND_NULL:
      return Value::null();
    case TREEJIT_RT_KIND_BOOL:
      return Value::boolean(value.number != 0);
    case TREEJIT_RT_KIND_NUMBER:
      return Value::number(value.number);
    case TREEJIT_RT_KIND_STRING:
      return make_string(evaluation, text_of(value));
    case TREEJIT_RT_KIND_JSON:
      return value_from_json(evaluation, text_of(value));
    default:
      throw ir::Failure("UsageError", "its result has an unknown kind");
  }
}

}  // namespace

treejit_rt_value export_value(Evaluation& evaluation, const Value& value, std::string& json) {
  if (!value.is(ir::kScalar)) {
    append_json(evaluation, json, value);
    return {TREEJIT_RT_KIND_JSON, 0, json.data(), json.size()};
  }
  const std::string_view text = value.is(ir::kString) ? value.as_string() : "";
  const double number = value.is(ir::kNumber) ? value.as_number() : value.is(ir::kBool) && value.as_bool() ? 1 : 0;
  return {static_cast<std::int32_t>(value.kind()), number, text.data(), text.size()};
}

bool treejit_rt_call_external(void* function, Evaluation& evaluation, std::span<Value> arguments, Value& result,
                              std::string& message) {
  std::vector<std::string> texts(arguments.size());
  std::vector<treejit_rt_value> exported(arguments.size());
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    exported[index] = export_value(evaluation, arguments[index], texts[index]);
  }
  treejit_rt_value given{.kind = TREEJIT_RT_KIND_NULL};
  if (reinterpret_cast<ExternalFunction>(function)(exported.data(), exported.size(), &given) != TREEJIT_RT_OK) {
    message = text_of(given);
    return false;
  }
  try {
    result = import_value(evaluation, given);
    return true;
  } catch (const ir::Failure& failure) {
    if (failure.diagnostic().type == ir::kLimitError) throw;
    message = failure.what();
    return false;
  }
}

}  // namespace treejit::runtime::object
