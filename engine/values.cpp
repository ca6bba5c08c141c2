#include "engine/values.hpp"

#include <algorithm>
#include <cmath>

#include "engine/errors.hpp"
#include "ir/support/text.hpp"
#include "runtime/executable.hpp"
#include "runtime/json.hpp"

namespace treejit {
namespace {

void write_to_listener(void* listener, std::string_view line) { static_cast<Listener*>(listener)->write(line); }

void show_to_listener(void* listener, runtime::Evaluation& evaluation, std::uint32_t site,
                      const runtime::Value& value) {
  std::string json;
  runtime::append_json(evaluation, json, value);
  static_cast<Listener*>(listener)->observe(
      detail::public_location(evaluation.executable->module().location_of_site(site)), json);
}

}  // namespace

namespace detail {

runtime::Value runtime_value(runtime::Evaluation& evaluation, const Value& value) {
  switch (value.kind) {
    case Kind::Undefined:
      return {};
    case Kind::Null:
      return runtime::Value::null();
    case Kind::Bool:
      return runtime::Value::boolean(value.number != 0);
    case Kind::Number:
      return runtime::Value::number(value.number);
    case Kind::String:
      if (value.text.size() > UINT32_MAX) throw ir::Failure(ir::kLimitError, "a string is longer than 4 GiB");
      return runtime::Value::borrowed_string(value.text.empty() ? "" : value.text);
    case Kind::Json:
      return runtime::value_from_json(evaluation, value.text);
  }
  throw ir::Failure("UsageError", "a value has an unknown kind");
}

Value public_value(runtime::Evaluation& evaluation, const runtime::Value& value, std::string& json) {
  if (value.is(ir::kNumber)) return Value::of_number(value.as_number());
  if (value.is(ir::kBool)) return Value::of_bool(value.as_bool());
  if (value.is(ir::kString)) return Value::of_string(value.as_string());
  if (value.is(ir::kNull)) return Value::of_null();
  if (value.is(ir::kUndefined)) return {};
  json.clear();
  runtime::append_json(evaluation, json, value);
  return Value::of_json(json);
}

runtime::batch::Controls controls_of(const RunOptions& options) {
  if (!(options.timeout_seconds >= 0)) throw_usage_error("a timeout cannot be negative or NaN");
  runtime::batch::Controls controls{runtime::deadline_after(options.timeout_seconds), options.cancel};
  if (options.listener != nullptr) {
    controls.sink = {write_to_listener, options.listener};
    controls.observer = {show_to_listener, options.listener};
  }
  return controls;
}

}  // namespace detail

std::string Value::json() const {
  if (kind == Kind::Json) return std::string(text);
  if (kind == Kind::String) return ir::quoted(text);
  runtime::Evaluation evaluation(nullptr, {});
  std::string out;
  runtime::append_json(evaluation, out, detail::runtime_value(evaluation, *this));
  return out;
}

Value Result::value() const {
  if (error_) throw Error(*error_);
  return {kind_, number_, text_};
}

Listener::~Listener() = default;
void Listener::write(std::string_view /*line*/) {}
void Listener::observe(const Location& /*location*/, std::string_view /*json*/) {}

}  // namespace treejit
