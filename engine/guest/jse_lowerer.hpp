#pragma once

#include "runtime/guest.hpp"

namespace treejit::guest {

/// For `runtime::Settings::lowerer`: lowers the data that a JSE program gives to `$eval`. It has no state. A module
/// needs it only if it declares `jse.compile`.
const runtime::Lowerer& jse_lowerer();

}  // namespace treejit::guest
