#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "ir/support/failure.hpp"

namespace treejit::runtime {

/// `name` is that of a member of `ir::Limits`.
inline ir::Failure limit_exceeded(std::string_view name, std::uint64_t limit) {
  return {ir::kLimitError, "the " + std::string(name) + " limit of " + std::to_string(limit) + " was exceeded"};
}

}  // namespace treejit::runtime
