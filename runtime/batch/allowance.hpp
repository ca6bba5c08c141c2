#pragma once

#include <atomic>
#include <cstdint>

#include "ir/support/limits.hpp"

namespace treejit::runtime::batch {

/// The text of one call's results and errors. Each row may have all of the memory limit, but not all rows at once.
class Allowance {
 public:
  Allowance(const ir::Limits& limits, std::int64_t rows);

  /// Throws a `LimitError` once more has been taken than there is, and from then on. Threads may call it at once.
  void take(std::uint64_t bytes);
  void give_back(std::uint64_t bytes) { taken_ -= bytes; }
  [[nodiscard]] std::uint64_t taken() const { return taken_; }

 private:
  std::uint64_t limit_;
  std::uint64_t for_rows_;
  std::atomic<std::uint64_t> taken_ = 0;
};

}  // namespace treejit::runtime::batch
