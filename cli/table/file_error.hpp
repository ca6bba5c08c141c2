#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>

namespace treejit::cli {

/// A file that cannot be read or written, or a fault in what it holds.
class FileError : public std::runtime_error {
 public:
  explicit FileError(const std::string& message, std::uint64_t line = 0, std::string path = {})
      : std::runtime_error(message), path(std::move(path)), line(line) {}

  std::string path;    ///< Filled in by the first caller that knows it.
  std::uint64_t line;  ///< From 1, or 0 for the whole file. Counts from the chunk's start until that is known.
};

/// Runs `action`, and places its FileError in `path`, below `lines_before` lines.
template <typename Action>
auto within_file(const std::string& path, std::uint64_t lines_before, const Action& action) {
  try {
    return action();
  } catch (FileError& error) {
    if (error.path.empty()) {
      error.path = path;
      if (error.line != 0) error.line += lines_before;
    }
    throw;
  }
}

}  // namespace treejit::cli
