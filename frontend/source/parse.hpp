#pragma once

// One parser for each dialect that has a text syntax. Each runs on the large stack, on a text that `check_text` passed.

#include <string_view>

#include "frontend/tree.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend::source {

Tree parse_subscript(std::string_view text, const ir::Limits& limits);
Tree parse_fig(std::string_view text, const ir::Limits& limits);
Tree parse_kenpali(std::string_view text, const ir::Limits& limits);
Tree parse_scalariq(std::string_view text, const ir::Limits& limits);

}  // namespace treejit::frontend::source
