// Errors, and the messages that go with their types.

#include "runtime/library/kenpali/kenpali.hpp"

namespace treejit::runtime::kenpali {
namespace {

/// `{key}` shows a detail, and `<key>` gives a string's own text. The first row whose details are all there applies.
constexpr std::pair<std::string_view, std::string_view> kMessages[] = {
    {"wrongType", "expected <expectedType>, found {value}"},
    {"wrongArgumentType", "expected an argument of type <expectedType>, found {value}"},
    {"wrongReturnType", "expected a result of type <expectedType>, found {value}"},
    {"missingArgument", "no argument was given for '<name>'"},
    {"missingElement", "{value} has no element for '<name>'"},
    {"missingElement", "{value} has no element {index}"},
    {"missingProperty", "{value} has no property {key}"},
    {"missingKey", "the map has no key <key>"},
    {"indexOutOfBounds", "index {index} is out of bounds for a length of {length}"},
    {"indexOutOfBounds", "index {index} is out of bounds; indices start at 1"},
    {"notCallable", "{value} is not a function"},
    {"notNumeric", "{value} is not a number"},
    {"nameUsedBeforeAssignment", "'<name>' is used before it is assigned"},
    {"overlappingRestPatterns", "the rest patterns {names} overlap; there can be only one"},
    {"badArgumentValue", "element {index} of the argument {value} is not valid"},
    {"badArgumentValue", "the argument {value} is not valid"},
    {"badValue", "{value} is not one of {options}"},
    {"badValue", "{value} does not match the schema"},
    {"badElement", "element {index} of {value} does not match the schema"},
    {"badKey", "the key {key} does not match the schema"},
    {"badProperty", "the property {key} of {value} does not match the schema"},
    {"invalidSchema", "{schema} is not a schema"},
};

bool fill_in(Evaluation& evaluation, std::string_view pattern, Object& details, std::string& message) {
  message.clear();
  for (std::size_t open = 0; (open = pattern.find_first_of("{<")) != std::string_view::npos;) {
    const std::size_t close = pattern.find_first_of("}>", open);
    const Value* detail = details.find(pattern.substr(open + 1, close - open - 1));
    if (detail == nullptr) return false;
    message += pattern.substr(0, open);
    if (pattern[open] == '<' && detail->is(ir::kString)) {
      message += detail->as_string();
    } else {
      message += preview(evaluation, *detail);
    }
    pattern.remove_prefix(close + 1);
  }
  message += pattern;
  return true;
}

std::string message_for(Evaluation& evaluation, std::string_view type, const Value& details) {
  std::string message;
  for (const auto& [known_type, pattern] : kMessages) {
    if (known_type == type && fill_in(evaluation, pattern, details.as<Object>(), message)) return message;
  }
  message = type.empty() ? "error" : type;
  return details.as<Object>().empty() ? message : message + " " + preview(evaluation, details);
}

Value error_with(Evaluation& evaluation, Value type, Value details) {
  Value message = make_string(evaluation, message_for(evaluation, type.as_string(), details));
  return make_error(evaluation,
                    {.type = std::move(type), .message = std::move(message), .details = std::move(details)});
}

Value listed_error(Evaluation& evaluation, Arguments arguments) {
  Value details = make_object(evaluation, arguments.size() / 2);
  for (std::size_t i = 1; i + 1 < arguments.size(); i += 2) details.as<Object>().set(arguments[i], arguments[i + 1]);
  return error_with(evaluation, arguments[0], std::move(details));
}

constexpr LibraryRow kErrorRows[] = {
    {"kenpali.error", listed_error},
    {"kenpali.newError", [](Evaluation& e, Arguments a) { return error_with(e, a[0], a[1]); }},
};

}  // namespace

Rows error_rows() { return kErrorRows; }

Value problem(Evaluation& evaluation, std::string_view type, Fields details) {
  return error_with(evaluation, literal(type), make_record(evaluation, details));
}

void fail(Evaluation& evaluation, std::string_view type, Fields details) {
  raise(evaluation, problem(evaluation, type, details));
}

void fail_type(Evaluation& evaluation, std::string_view type, const Value& value, std::string_view expected) {
  fail(evaluation, type, {{"value", value}, {"expectedType", literal(expected)}});
}

void fail_element(Evaluation& evaluation, const Value& array, std::size_t index) {
  fail(evaluation, "badArgumentValue", {{"value", array}, {"index", count_value(index + 1)}});
}

void fail_index(Evaluation& evaluation, const Value& sequence, std::size_t length, double index) {
  fail(evaluation, "indexOutOfBounds",
       {{"value", sequence}, {"length", count_value(length)}, {"index", Value::number(index)}});
}

bool holds(Evaluation& evaluation, const Value& condition, const Value& value) {
  const Value result = invoke(evaluation, condition, value);
  if (!result.is(ir::kBool)) fail_type(evaluation, "wrongArgumentType", result, "Boolean");
  return result.as_bool();
}

}  // namespace treejit::runtime::kenpali
