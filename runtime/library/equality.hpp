#pragma once

#include "runtime/evaluation.hpp"

namespace treejit::runtime {

/// Compares arrays and objects by their contents, whatever the order of keys, errors by their messages, and the rest as
/// the op `same` does. Charges its work.
bool equal_by_value(Evaluation& evaluation, const Value& left, const Value& right);

}  // namespace treejit::runtime
