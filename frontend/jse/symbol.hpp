#pragma once

#include <string_view>

namespace treejit::frontend::jse {

/// `$$` escapes a dollar sign, and `$*` is the wildcard of a query's pattern.
inline bool is_symbol(std::string_view text) {
  return text.starts_with('$') && !text.starts_with("$$") && text != "$*";
}

}  // namespace treejit::frontend::jse
