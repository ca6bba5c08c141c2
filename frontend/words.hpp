#pragma once

#include <algorithm>
#include <span>
#include <string_view>

namespace treejit::frontend {

inline bool is_among(std::span<const std::string_view> words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

}  // namespace treejit::frontend
