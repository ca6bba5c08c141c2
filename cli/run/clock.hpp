#pragma once

#include <ctime>

namespace treejit::cli {

/// Seconds from some fixed moment.
inline double seconds_now() {
  timespec now{};
  ::clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

}  // namespace treejit::cli
