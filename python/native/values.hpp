#pragma once

// Python's values and exceptions, to and from treejit's. Everything here needs the GIL.

#include <nanobind/nanobind.h>

#include <string>
#include <string_view>

#include "treejit/treejit.hpp"

namespace treejit::python {

namespace nb = nanobind;

/// A lone surrogate passes both ways, as it does in a JavaScript string.
nb::object string_of(std::string_view text);
/// The view is valid while `text` and `kept` live.
std::string_view utf8_of(nb::handle text, nb::object& kept);

nb::object to_python(const Value& value);
/// The view is valid while `value` and `kept` live.
Value from_python(nb::handle value, nb::object& kept);

/// A `treejit.Error`.
nb::object exception_of(const Diagnostic& diagnostic);
[[noreturn]] void raise_exception(nb::handle exception);

}  // namespace treejit::python
