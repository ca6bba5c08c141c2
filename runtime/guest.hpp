#pragma once

// Loading a module into a running evaluation, for JSE's `$eval`.

#include <span>
#include <vector>

#include "ir/module.hpp"
#include "runtime/evaluation.hpp"
#include "runtime/host.hpp"

namespace treejit::runtime {

struct Guest {
  ir::Module module;
  std::vector<Value> inputs;                ///< By the guest's own `inputs`.
  std::vector<HostBinding> host_functions;  ///< By the guest's own `host_functions`.
};

/// The engine's hook, in `Settings::lowerer`, since the runtime cannot see the frontends.
class Lowerer {
 public:
  virtual ~Lowerer() = default;
  /// `arguments` are those of the library function that asks. An `ir::Failure` becomes an error of its type.
  virtual Guest lower(Evaluation& evaluation, std::span<Value> arguments) const = 0;
};

/// Gives the one result of the guest's entry function, and throws what it raises. The guest, and so its closures,
/// strings and places, lasts until the evaluation is reset, and counts as its memory.
Value run_guest(Evaluation& evaluation, Guest guest);

}  // namespace treejit::runtime
