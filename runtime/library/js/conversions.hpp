#pragma once

// JavaScript's conversions. That of an object may run the program's code, which may change any array or object.

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "runtime/library.hpp"

namespace treejit::runtime::js {

double to_number(Evaluation& evaluation, const Value& value);
/// Towards zero, with 0 for NaN. May be infinite.
double to_integer(Evaluation& evaluation, const Value& value);
std::uint32_t to_uint32(Evaluation& evaluation, const Value& value);
Value to_string(Evaluation& evaluation, const Value& value);
bool truthy(const Value& value);

/// An integer, brought within 0 and `length`.
std::size_t clamp(double integer, std::size_t length);
/// A position that may count from the end, within 0 and `length`; `if_undefined` stands for a missing one.
std::size_t to_position(Evaluation& evaluation, const Value& value, std::size_t length, std::size_t if_undefined);

/// `Number(text)`.
double string_to_number(std::string_view text);

}  // namespace treejit::runtime::js
