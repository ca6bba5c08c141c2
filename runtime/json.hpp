#pragma once

// Values as JSON. What JSON lacks is `{"$special": NAME}`, where NAME is `undefined`, `NaN`, `Infinity`, `-Infinity`
// or, in output only, `function`, `stream` or `instance`. A real key `$special`, `$$special`, ... gains one more `$`.
// Both functions throw as library code does (so call them within `guarded`), and charge their work as steps.

#include <string>
#include <string_view>

#include "runtime/evaluation.hpp"

namespace treejit::runtime {

/// The result does not refer to `text`. Malformed text is a `SyntaxError` that gives the byte's offset.
Value value_from_json(Evaluation& evaluation, std::string_view text);

/// An error value is the object of its `type`, `message` and `details`. A value that holds itself is a `TypeError`.
void append_json(Evaluation& evaluation, std::string& out, const Value& value);

}  // namespace treejit::runtime
