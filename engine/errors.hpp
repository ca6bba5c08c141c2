#pragma once

#include <string>

#include "ir/support/failure.hpp"
#include "ir/support/limits.hpp"
#include "treejit/treejit.hpp"

namespace treejit::detail {

Location public_location(ir::Location location);
Diagnostic public_diagnostic(ir::Diagnostic diagnostic);

/// Continues a JSON object that has a field already.
void append_location_fields(std::string& json, const Location& location);

[[noreturn]] void throw_usage_error(std::string message);

/// Every public entry runs inside this, so that hosts see only `Error`.
template <class Work>
decltype(auto) with_public_errors(const Work& work) {
  try {
    return work();
  } catch (const ir::Failure& failure) {
    throw Error(public_diagnostic(failure.diagnostic()));
  }
}

inline ir::Limits internal_limits(const Limits& limits) {
  return {limits.program_bytes, limits.nesting, limits.steps, limits.call_depth, limits.memory};
}

}  // namespace treejit::detail
