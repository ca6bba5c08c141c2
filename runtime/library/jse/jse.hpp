#pragma once

#include <span>
#include <string_view>

#include "runtime/library.hpp"

namespace treejit::runtime::jse {

/// The parts of the array that `$eval` takes as its scope; see ir/library/jse/eval.ir.
inline constexpr std::size_t kContext = 0;
inline constexpr std::size_t kHostFunctions = 1;
inline constexpr std::size_t kModules = 2;
inline constexpr std::size_t kLowered = 3;

/// "a number", "a list", "null".
std::string_view kind_name(const Value& value);

/// Gives `Settings::lowerer` the scope and the code as JSON, in which each number is an index of a value.
Value compile(Evaluation& evaluation, std::span<Value> arguments);
Value pattern(Evaluation& evaluation, std::span<Value> arguments);
Value query(Evaluation& evaluation, std::span<Value> arguments);

}  // namespace treejit::runtime::jse
