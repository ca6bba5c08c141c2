#pragma once

// Between the API's values and the runtime's. These throw as library code does.

#include <string>

#include "runtime/batch/driver.hpp"
#include "runtime/evaluation.hpp"
#include "treejit/treejit.hpp"

namespace treejit::detail {

/// A string borrows from `value`.
runtime::Value runtime_value(runtime::Evaluation& evaluation, const Value& value);

/// A string borrows from `value`, and JSON is written to `json`.
Value public_value(runtime::Evaluation& evaluation, const runtime::Value& value, std::string& json);

/// Starts the clock of the timeout.
runtime::batch::Controls controls_of(const RunOptions& options);

}  // namespace treejit::detail
