#pragma once

#include <cstdint>

#include "cli/table/byte_source.hpp"

namespace treejit::cli {

/// A line on standard error that shows how far a long run is, and that is erased at its end.
class Progress {
 public:
  /// Shows nothing unless it is `wanted` and standard error is a terminal.
  Progress(const FilePosition& position, bool wanted);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(std::uint64_t rows);

 private:
  const FilePosition& position_;
  bool enabled_;
  bool shown_ = false;
  double start_;
  double last_;
};

}  // namespace treejit::cli
