#pragma once

#include "runtime/library.hpp"

namespace treejit::runtime::js {

/// The object that holds the named properties of an array, a function or a regular expression. Makes it if need be.
Object& extras_of(Evaluation& evaluation, const Value& owner);

/// Raises a `RangeError` for a number that is no length.
void set_length(Evaluation& evaluation, Array& items, double length);

}  // namespace treejit::runtime::js
