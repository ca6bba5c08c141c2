#pragma once

// Arrow's C structs. They are declared once, in the header that hosts get, which holds nothing of the engine.

#include "engine/include/treejit/arrow.h"  // IWYU pragma: export
