#pragma once

// All that a library's C++ needs. The folder runtime/library/NAME/ holds the code of the `declare`s of
// ir/library/NAME/. Its file library.cpp defines, in `treejit::runtime`,
//
//   std::span<const LibraryRow> NAME_library();
//
// and the build lists every folder that has such a file.

#include <array>
#include <span>
#include <string_view>
#include <utility>

#include "runtime/evaluation.hpp"
#include "runtime/objects.hpp"
#include "runtime/strings.hpp"

namespace treejit::runtime {

/// It may move out of its arguments, which is how the consumer of a stream lets go of the head.
using LibraryCode = Value (*)(Evaluation& evaluation, std::span<Value> arguments);

struct LibraryRow {
  std::string_view name;  ///< In full: `js.add`.
  LibraryCode code;
};

/// The table of every folder.
std::span<const std::span<const LibraryRow>> library_tables();
/// Null if there is none.
LibraryCode find_library_code(std::string_view name);

[[noreturn]] void raise(Evaluation& evaluation, Value error);
[[noreturn]] void raise(Evaluation& evaluation, std::string_view type, std::string_view message, Value details = {});

/// Calls a function value, and moves out of `arguments`. Throws what it raises.
Value call(Evaluation& evaluation, const Value& function, std::span<Value> arguments);
/// Gives true and the result, or false and the error that it raised. Throws only what no program may catch.
bool try_call(Evaluation& evaluation, const Value& function, std::span<Value> arguments, Value& outcome);

/// `call_with(evaluation, function, std::move(item), Value::number(index))`.
template <class... Values>
Value call_with(Evaluation& evaluation, const Value& function, Values&&... values) {
  std::array<Value, sizeof...(Values)> arguments{std::forward<Values>(values)...};
  return call(evaluation, function, arguments);
}

}  // namespace treejit::runtime
