// Checking values against schemas.

#include <array>

#include "ir/support/stack.hpp"
#include "runtime/library/kenpali/instance.hpp"

namespace treejit::runtime::kenpali {
namespace {

std::string_view form_of(const Value& schema) {
  const Value* form = schema.is(ir::kObject) ? schema.as<Object>().find("form") : nullptr;
  return form != nullptr && form->is(ir::kString) ? form->as_string() : std::string_view();
}

Value expected_type(const Error& error) {
  if (error.type.as_string() != "wrongType" || !error.details.is(ir::kObject)) return {};
  return error.details.as<Object>().get("expectedType");
}

/// Each check gives undefined for a value that matches. For any other it gives the error, or null if only the verdict
/// is wanted. An invalid schema is raised.
class Validator {
 public:
  Validator(Evaluation& evaluation, bool explain) : evaluation_(evaluation), explain_(explain) {}

  Value check(const Value& value, const Value& schema) {
    ir::check_stack();
    evaluation_.charge(1);
    if (const auto type = as_type(schema)) return check_type(value, *type);
    const std::string_view form = form_of(schema);
    if (form == "enum") return check_enum(value, part(schema, "values", ir::kArray));
    if (form == "union") return check_union(value, schema);
    if (form == "condition") return check_condition(value, schema);
    if (form == "array") return check_array(value, part(schema, "elements"));
    if (form == "tuple") return check_tuple(value, schema);
    if (form == "object") return check_object(value, schema);
    if (form == "record") return check_record(value, part(schema, "shape", ir::kObject));
    refuse(schema);
  }

 private:
  static bool failed(const Value& outcome) { return !outcome.is(ir::kUndefined); }
  [[noreturn]] void refuse(const Value& schema) { fail(evaluation_, "invalidSchema", {{"schema", schema}}); }

  Value mismatch(std::string_view type, Fields details) {
    return explain_ ? problem(evaluation_, type, details) : Value::null();
  }

  const Value& part(const Value& schema, std::string_view name, unsigned kinds = ir::kAny) {
    const Value* found = schema.as<Object>().find(name);
    if (found == nullptr || !found->is(kinds)) refuse(schema);
    return *found;
  }

  Value check_type(const Value& value, Type type) {
    if (has_type(value, type)) return {};
    return mismatch("wrongType", {{"value", value}, {"expectedType", literal(name_of(type))}});
  }

  Value check_enum(const Value& value, const Value& options) {
    for (const Value& option : options.as<Array>()) {
      if (equal(evaluation_, value, option)) return {};
    }
    return mismatch("badValue", {{"value", value}, {"options", options}});
  }

  Value check_union(const Value& value, const Value& schema) {
    const Value errors = make_array(evaluation_);
    for (const Value& option : part(schema, "options", ir::kArray).as<Array>()) {
      Value error = check(value, option);
      if (!failed(error)) return {};
      errors.as<Array>().push(std::move(error));
    }
    if (!explain_) return Value::null();
    StringBuilder expected(evaluation_);
    expected.append("either(");
    for (const Value& error : errors.as<Array>()) {
      const Value name = expected_type(error.as<Error>());
      if (!name.is(ir::kString)) return mismatch("badValue", {{"value", value}, {"errors", errors}});
      if (&error != errors.as<Array>().begin()) expected.append(", ");
      expected.append(name.as_string());
    }
    expected.append(')');
    return mismatch("wrongType", {{"value", value}, {"expectedType", expected.finish()}});
  }

  Value check_condition(const Value& value, const Value& schema) {
    const Value& condition = part(schema, "condition", ir::kFunction);
    if (Value error = check(value, part(schema, "schema")); failed(error)) return error;
    // A condition that raises has not been met, and its error is the reason.
    std::array arguments{Value(), value};
    Value result;
    if (!try_call(evaluation_, condition, arguments, result)) return result;
    if (!result.is(ir::kBool)) fail_type(evaluation_, "wrongReturnType", result, "Boolean");
    return result.as_bool() ? Value() : mismatch("badValue", {{"value", value}, {"condition", condition}});
  }

  Value check_element(const Value& array, std::size_t index, const Value& schema) {
    const Value reason = check(array.as<Array>()[index], schema);
    if (!failed(reason)) return {};
    return mismatch("badElement", {{"value", array}, {"index", count_value(index + 1)}, {"reason", reason}});
  }

  Value check_array(const Value& value, const Value& elements) {
    Value error = check_type(value, Type::Array);
    for (std::size_t i = 0; !failed(error) && i < value.as<Array>().size(); ++i)
      error = check_element(value, i, elements);
    return error;
  }

  static bool is_optional(const Value& schema) { return form_of(schema) == "optional"; }
  const Value& when_present(const Value& schema) { return is_optional(schema) ? part(schema, "schema") : schema; }

  Value check_tuple(const Value& value, const Value& schema) {
    const Array& shape = part(schema, "shape", ir::kArray).as<Array>();
    evaluation_.charge(shape.size());
    Value error = check_type(value, Type::Array);
    for (std::size_t i = 0; !failed(error) && i < shape.size(); ++i) {
      if (i < value.as<Array>().size()) {
        error = check_element(value, i, when_present(shape[i]));
      } else if (!is_optional(shape[i])) {
        StringBuilder text(evaluation_);
        if (explain_) describe(text, schema);
        error =
            mismatch("missingElement", {{"value", value}, {"index", count_value(i + 1)}, {"schema", text.finish()}});
      }
    }
    return error;
  }

  /// Checks the key or the value of a property.
  Value check_property(std::string_view type, const Value& object, const Value& key, const Value& checked,
                       const Value& schema) {
    const Value reason = check(checked, schema);
    return failed(reason) ? mismatch(type, {{"value", object}, {"key", key}, {"reason", reason}}) : Value();
  }

  Value check_object(const Value& value, const Value& schema) {
    if (Value error = check_type(value, Type::Object); failed(error)) return error;
    for (const bool of_keys : {true, false}) {
      const Value* each = schema.as<Object>().find(of_keys ? "keys" : "values");
      if (each == nullptr) continue;
      for (const auto& [key, property] : value.as<Object>().entries()) {
        Value error = check_property(of_keys ? "badKey" : "badProperty", value, key, of_keys ? key : property, *each);
        if (failed(error)) return error;
      }
    }
    return {};
  }

  Value check_record(const Value& value, const Value& shape) {
    if (Value error = check_type(value, Type::Object); failed(error)) return error;
    evaluation_.charge(shape.as<Object>().size());
    for (const auto& [key, schema] : shape.as<Object>().entries()) {
      evaluation_.charge_bytes(key.as_string().size());
      if (const Value* property = value.as<Object>().find(key.as_string())) {
        Value error = check_property("badProperty", value, key, *property, when_present(schema));
        if (failed(error)) return error;
      } else if (!is_optional(schema)) {
        return mismatch("missingProperty", {{"value", value}, {"key", key}});
      }
    }
    return {};
  }

  /// Writes a schema as the call that makes it.
  void describe(StringBuilder& text, const Value& schema) {
    ir::check_stack();
    evaluation_.charge(1);
    if (const auto type = as_type(schema)) return text.append(name_of(*type));
    const std::string_view form = form_of(schema);
    const auto write = [&](std::string_view open, std::span<const Value> items, std::string_view close) {
      text.append(open);
      for (const Value& item : items) {
        if (&item != items.data()) text.append(", ");
        form == "enum" ? text.append(display(evaluation_, item).as_string()) : describe(text, item);
      }
      text.append(close);
    };
    const auto list = [&](std::string_view name) { return part(schema, name, ir::kArray).as<Array>().items(); };
    if (form == "enum") return write("oneOfValues(", list("values"), ")");
    if (form == "union") return write("either(", list("options"), ")");
    if (form == "tuple") return write("tupleLike([", list("shape"), "])");
    if (form == "array") return write("arrayOf(", {&part(schema, "elements"), 1}, ")");
    if (form == "optional") return write("optional(", {&part(schema, "schema"), 1}, ")");
    if (form == "condition") {
      write("satisfying(", {&part(schema, "schema"), 1}, ", ");
      text.append(display(evaluation_, part(schema, "condition")).as_string());
      return text.append(')');
    }
    if (form == "object") {
      const auto given_or = [&](std::string_view name, Type otherwise) {
        const Value* given = schema.as<Object>().find(name);
        return given != nullptr ? *given : make_type(evaluation_, otherwise);
      };
      return write("objectOf(", std::array{given_or("keys", Type::String), given_or("values", Type::Any)}, ")");
    }
    if (form != "record") refuse(schema);
    describe_record(text, part(schema, "shape", ir::kObject).as<Object>());
  }

  void describe_record(StringBuilder& text, Object& shape) {
    text.append("recordLike({");
    for (const Object::Entry& entry : shape.entries()) {
      if (&entry != shape.entries().data()) text.append(", ");
      text.append(entry.key.as_string());
      text.append(": ");
      describe(text, entry.value);
    }
    text.append("})");
  }

  Evaluation& evaluation_;
  bool explain_;
};

Value validate(Evaluation& evaluation, Arguments arguments) {
  Value error = Validator(evaluation, true).check(arguments[0], arguments[1]);
  if (error.is(ir::kError)) raise(evaluation, std::move(error));
  return Value::boolean(true);
}

Value matches(Evaluation& evaluation, Arguments arguments) {
  return Value::boolean(Validator(evaluation, false).check(arguments[0], arguments[1]).is(ir::kUndefined));
}

constexpr LibraryRow kValidationRows[] = {{"kenpali.validate", validate}, {"kenpali.matches", matches}};

}  // namespace

Rows validation_rows() { return kValidationRows; }

}  // namespace treejit::runtime::kenpali
