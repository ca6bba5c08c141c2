#pragma once

#include <span>
#include <string_view>

namespace treejit::ir {

struct LibrarySource {
  std::string_view name;
  std::string_view text;  ///< The folder's files, each after a `file "name"` line.
};

/// The folders of ir/library/, which cmake/EmbedLibraries.cmake turns into this function.
std::span<const LibrarySource> library_sources();

}  // namespace treejit::ir
