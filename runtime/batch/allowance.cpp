#include "runtime/batch/allowance.hpp"

#include <string>

#include "ir/support/failure.hpp"

namespace treejit::runtime::batch {

Allowance::Allowance(const ir::Limits& limits, std::int64_t rows) : limit_(limits.memory) {
  constexpr std::uint64_t kBytesForEachRow = 1024;
  for_rows_ = static_cast<std::uint64_t>(rows) * kBytesForEachRow;
}

void Allowance::take(std::uint64_t bytes) {
  const std::uint64_t taken = taken_.fetch_add(bytes, std::memory_order_relaxed) + bytes;
  if (taken <= for_rows_ || taken - for_rows_ <= limit_) return;
  throw ir::Failure(ir::kLimitError, "the memory limit of " + std::to_string(limit_) +
                                         " was exceeded by the text of one batch's results and errors; raise it, or "
                                         "evaluate fewer rows a call");
}

}  // namespace treejit::runtime::batch
