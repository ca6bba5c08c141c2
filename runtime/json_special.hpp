#pragma once

#include <string_view>

namespace treejit::runtime {

inline constexpr std::string_view kSpecialKey = "$special";

/// `$special` after any number of further `$`s.
inline bool is_special_key(std::string_view key) {
  return key.ends_with(kSpecialKey) && key.find_first_not_of('$') == key.size() - kSpecialKey.size() + 1;
}

}  // namespace treejit::runtime
