#pragma once

// How the engine and the batch driver call scalar machine code. Part of the runtime ABI.

#include "runtime/value.hpp"

namespace treejit::runtime {

class Evaluation;

/// Evaluates one row, as the interpreter's entry does. `inputs` are borrowed and go by the module's; `outputs` hold no
/// counted value before, and own their values after. Gives false, and leaves an error pending, if the row raises.
using NativeEntry = bool (*)(Evaluation* evaluation, const Value* inputs, Value* outputs);

/// The whole of a program that maps numbers to one number or bool (1 or 0) and cannot fail. `inputs` go by the
/// module's.
using PlainEntry = double (*)(const double* inputs);

}  // namespace treejit::runtime
