#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "frontend/tree.hpp"
#include "ir/module.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend {

/// A function that the host offers. Subscript, Fig and Kenpali see it as a name, ScalarIQ as a `call`, JSE as a symbol.
/// In Subscript it is also the custom operator of that name.
struct HostOffer {
  ir::HostFunction function;
  std::string module;  ///< The JSE module that holds it; empty if it is always there.
};

/// All that a program can see.
struct Environment {
  std::vector<ir::Input> inputs;
  /// The inputs are a schema's columns, so that any other free name is a compile error.
  bool has_schema = false;
  std::vector<HostOffer> host_functions;
  std::optional<std::vector<std::string>> modules;  ///< JSE's; absent for the default ones.
  bool observe = false;                             ///< Emit an `observe` for the value of each subexpression.
  ir::Limits limits;
};

struct Output {
  const Tree* tree = nullptr;
  Dialect dialect = Dialect::Subscript;
};

struct Lowered {
  /// Holds only the inputs and host functions that the programs name. Its entry function yields a value an output.
  ir::Module module;
  std::vector<std::string> metadata;  ///< For each output a JSON object, or empty.
};

/// Lowers programs to generic IR. Throws `ir::Failure` for a malformed tree or an unknown name.
Lowered lower(std::span<const Output> outputs, const Environment& environment);

}  // namespace treejit::frontend
