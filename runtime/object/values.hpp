#pragma once

#include <string>

#include "runtime/evaluation.hpp"
#include "runtime/object/treejit_rt.h"

namespace treejit::runtime::object {

/// A string borrows from `value`, and JSON is written to `json`. Throws as library code does.
treejit_rt_value export_value(Evaluation& evaluation, const Value& value, std::string& json);

}  // namespace treejit::runtime::object
