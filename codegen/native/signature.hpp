#pragma once

// How compiled functions call one another: the evaluation, then each argument's head (unless its type fixes that) and
// payload, all in registers. The result comes back the same way, after whether the call succeeded.

#include <span>
#include <string>
#include <vector>

#include "codegen/native/datum.hpp"

namespace treejit::codegen {

struct TypedOutcome {
  Val ok = nullptr;
  Datum result;  ///< Garbage unless `ok`.
};

Val declare_typed_function(Emitter& out, const ir::Function& function, const std::string& name);
/// The arguments of the function being emitted.
std::vector<Datum> typed_parameters(Emitter& out, const ir::Function& function);
void return_typed(Emitter& out, const Datum& result);
void return_typed_failure(Emitter& out);
/// `arguments` have the parameters' types.
TypedOutcome call_typed_function(Emitter& out, Val callee, Val evaluation, std::span<const Datum> arguments,
                                 ir::Type result);

}  // namespace treejit::codegen
