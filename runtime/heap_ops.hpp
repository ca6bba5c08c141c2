#pragma once

// The heap ops that count steps, for the interpreter and generated code alike. They throw as library code does.

#include <algorithm>
#include <string_view>
#include <utility>

#include "runtime/objects.hpp"
#include "runtime/operations.hpp"

namespace treejit::runtime {

inline bool array_holds(Evaluation& evaluation, const Array& array, const Value& wanted) {
  return std::any_of(array.begin(), array.end(), [&](const Value& element) {
    evaluation.charge(1 + std::min(reading_steps(element), reading_steps(wanted)));
    return op::Same::apply(element, wanted);
  });
}

inline void set_counted_entry(Evaluation& evaluation, Object& object, Value key, Value value) {
  evaluation.charge(reading_steps(key));
  object.set(std::move(key), std::move(value));
}

}  // namespace treejit::runtime
