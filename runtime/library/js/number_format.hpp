#pragma once

#include <string>

namespace treejit::runtime::js {

/// JavaScript's `toPrecision`, for a finite number and 1 to 100 digits.
std::string with_precision(double number, int precision);

}  // namespace treejit::runtime::js
