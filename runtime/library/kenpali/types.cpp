// Classes and protocols as values, and the fields of instances.

#include <algorithm>
#include <array>
#include <stdexcept>

#include "runtime/library/kenpali/instance.hpp"

namespace treejit::runtime::kenpali {
namespace {

constexpr std::array<std::string_view, static_cast<std::size_t>(Type::Any) + 1> kNames = {
    "Null",       "Boolean",    "Number",   "String",  "Array",    "Object", "Function",     "Stream",
    "Error",      "Class",      "Protocol", "Var",     "Set",      "Map",    "MutableArray", "MutableSet",
    "MutableMap", "Collection", "Sequence", "Display", "Instance", "Type",   "Any",
};

class TypeValue final : public Instance {
 public:
  explicit TypeValue(Type type) : Instance(type < Type::Collection ? Type::Class : Type::Protocol), type_(type) {}

  [[nodiscard]] Type type() const { return type_; }
  std::pair<std::string_view, Value> summary(Evaluation&) override { return {"name", literal(name_of(type_))}; }
  void visit(ir::FunctionRef<void(Value&)>) override {}

 private:
  Type type_;
};

Value type_named(Evaluation& evaluation, Arguments arguments) {
  const auto position = std::find(kNames.begin(), kNames.end(), arguments[0].as_string()) - kNames.begin();
  if (position == std::ssize(kNames)) throw std::logic_error("Kenpali has no such class or protocol");
  return make_type(evaluation, static_cast<Type>(position));
}

Value error_field(Evaluation& evaluation, const Error& error, std::string_view name) {
  if (name == "type") return error.type;
  if (name == "details") return error.details.is(ir::kObject) ? error.details : make_object(evaluation);
  if (name != "calls") return {};
  Value calls = error_calls(evaluation, error);
  for (Value& call : calls.as<Array>()) call = make_record(evaluation, {{"function", call}});
  return calls;
}

Value field(Evaluation& evaluation, const Value& instance, std::string_view name) {
  if (instance.is(ir::kError)) return error_field(evaluation, instance.as<Error>(), name);
  const auto type = as_type(instance);
  return type && name == "name" ? literal(name_of(*type)) : Value();
}

constexpr LibraryRow kTypeRows[] = {
    {"kenpali.type_named", type_named},
    {"kenpali.classOf", [](Evaluation& e, Arguments a) { return make_type(e, class_of(a[0])); }},
    {"kenpali.instance_class", [](Evaluation&, Arguments a) { return literal(name_of(class_of(a[0]))); }},
    {"kenpali.instance_is_sequence",
     [](Evaluation&, Arguments a) { return Value::boolean(has_type(a[0], Type::Sequence)); }},
    {"kenpali.instance_is_collection",
     [](Evaluation&, Arguments a) { return Value::boolean(has_type(a[0], Type::Collection)); }},
    {"kenpali.field", [](Evaluation& e, Arguments a) { return field(e, a[0], a[1].as_string()); }},
    {"kenpali.fields", [](Evaluation& e, Arguments a) { return fields_of(e, a[0]); }},
};

}  // namespace

Rows type_rows() { return kTypeRows; }

std::string_view name_of(Type type) { return kNames[static_cast<std::size_t>(type)]; }

Type class_of(const Value& value) {
  switch (value.kind()) {
    case Kind::Undefined:
    case Kind::Null:
      return Type::Null;
    case Kind::Bool:
      return Type::Boolean;
    case Kind::Number:
      return Type::Number;
    case Kind::String:
      return Type::String;
    case Kind::Array:
      return Type::Array;
    case Kind::Object:
      return Type::Object;
    case Kind::Function:
      return Type::Function;
    case Kind::Error:
      return Type::Error;
    case Kind::Stream:
      return Type::Stream;
    case Kind::Cell:
      return Type::Var;
    case Kind::Instance:
      break;
  }
  return value.as<Instance>().instance_class();
}

bool has_type(const Value& value, Type type) {
  const Type own = class_of(value);
  const bool sequence = own == Type::String || own == Type::Array || own == Type::Stream || own == Type::MutableArray;
  switch (type) {
    case Type::Sequence:
      return sequence;
    case Type::Collection:
      return sequence || own == Type::Object || own >= Type::Set;
    case Type::Instance:
      return own >= Type::Stream;
    case Type::Display:
      return own >= Type::Stream && own != Type::Error;
    case Type::Type:
      return own == Type::Class || own == Type::Protocol;
    default:
      return type == Type::Any || type == own;
  }
}

Value make_type(Evaluation& evaluation, Type type) { return make_foreign<TypeValue>(evaluation, type); }

std::optional<Type> as_type(const Value& value) {
  if (!value.is(ir::kInstance) || !has_type(value, Type::Type)) return std::nullopt;
  return value.as<TypeValue>().type();
}

Value Instance::json_form(Evaluation& evaluation) {
  return make_record(evaluation, {{"#class", literal(name_of(class_))}, summary(evaluation)});
}

Value fields_of(Evaluation& evaluation, const Value& instance) {
  Value fields = make_object(evaluation);
  for (const std::string_view name : {"name", "type", "details", "calls"}) {
    Value value = field(evaluation, instance, name);
    if (!value.is(ir::kUndefined)) fields.as<Object>().set(literal(name), std::move(value));
  }
  return fields;
}

}  // namespace treejit::runtime::kenpali
