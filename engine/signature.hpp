#pragma once

#include <string_view>

#include "ir/module.hpp"

namespace treejit::detail {

/// Sets the function's parameters and result from text such as `(number, any...) -> bool`. Throws a `UsageError`.
void read_signature(std::string_view signature, ir::HostFunction& function);

}  // namespace treejit::detail
