#include "python/native/values.hpp"

#include <cstdlib>

namespace treejit::python {
namespace {

constexpr long long kLargestExactInteger = 1LL << 53;

/// The reference is never dropped. The GIL guards it, where a static's own lock could deadlock with the GIL.
nb::handle values_module() {
  static PyObject* module = nullptr;
  if (module == nullptr) module = nb::module_::import_("treejit._values").release().ptr();
  return module;
}

nb::object checked(PyObject* object) {
  if (object == nullptr) throw nb::python_error();
  return nb::steal(object);
}

}  // namespace

nb::object string_of(std::string_view text) {
  PyObject* const string = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "surrogatepass");
  return checked(string);
}

std::string_view utf8_of(nb::handle text, nb::object& kept) {
  Py_ssize_t size = 0;
  if (const char* const bytes = PyUnicode_AsUTF8AndSize(text.ptr(), &size)) {
    return {bytes, static_cast<std::size_t>(size)};
  }
  PyErr_Clear();
  kept = values_module().attr("utf8")(text);
  return {PyBytes_AsString(kept.ptr()), static_cast<std::size_t>(PyBytes_Size(kept.ptr()))};
}

nb::object to_python(const Value& value) {
  switch (value.kind) {
    case Kind::Undefined:
      return values_module().attr("undefined");
    case Kind::Null:
      return nb::none();
    case Kind::Bool:
      return nb::bool_(value.number != 0);
    case Kind::Number:
      return nb::float_(value.number);
    case Kind::String:
      return string_of(value.text);
    case Kind::Json:
      break;
  }
  return values_module().attr("from_json")(string_of(value.text));
}

Value from_python(nb::handle value, nb::object& kept) {
  PyObject* const object = value.ptr();
  if (PyFloat_Check(object)) return Value::of_number(PyFloat_AsDouble(object));
  if (PyBool_Check(object)) return Value::of_bool(object == Py_True);
  if (PyUnicode_Check(object)) return Value::of_string(utf8_of(value, kept));
  if (value.is_none()) return Value::of_null();
  if (PyLong_Check(object)) {
    int overflow = 0;
    const long long integer = PyLong_AsLongLongAndOverflow(object, &overflow);
    if (overflow == 0 && integer >= -kLargestExactInteger && integer <= kLargestExactInteger) {
      return Value::of_number(static_cast<double>(integer));
    }
  }
  kept = values_module().attr("to_json")(value);
  return Value::of_json({PyBytes_AsString(kept.ptr()), static_cast<std::size_t>(PyBytes_Size(kept.ptr()))});
}

nb::object exception_of(const Diagnostic& diagnostic) {
  const std::string json = diagnostic.json();
  return values_module().attr("error_from_json")(nb::bytes(json.data(), json.size()));
}

void raise_exception(nb::handle exception) {
  PyErr_SetObject(exception.type().ptr(), exception.ptr());
  throw nb::python_error();
}

}  // namespace treejit::python
