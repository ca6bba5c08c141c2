#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "runtime/value.hpp"

namespace treejit::ir {
struct HostFunction;
}

namespace treejit::runtime {

class Evaluation;

inline constexpr std::size_t kMaxTypedArguments = 8;

/// The code of one of `Module::host_functions`. Part of the runtime ABI.
struct HostBinding {
  /// Gives false, and a message, to fail. A result of a kind that was not declared is a failure too.
  using Dynamic = bool (*)(void* user, Evaluation& evaluation, std::span<Value> arguments, Value& result,
                           std::string& message);
  /// Really `double (*)(void* user, double...)`, with a double a parameter. A bool is 0 or 1; as a result, non-zero.
  using Typed = void (*)();
  using Batch = void (*)(void* user, const double* const* arguments, double* results, std::size_t rows);

  void* user = nullptr;
  Dynamic dynamic = nullptr;  ///< Unless the function is typed.
  Typed typed = nullptr;
  Batch batch = nullptr;
};

/// Whether its signature is one that a `Typed` function can have.
bool can_be_typed(const ir::HostFunction& function);
double call_typed(const HostBinding& binding, std::span<const double> arguments);

}  // namespace treejit::runtime
