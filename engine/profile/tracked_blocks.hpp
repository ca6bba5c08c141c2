#pragma once

#include <atomic>
#include <optional>

#include "runtime/batch/driver.hpp"
#include "runtime/block/program.hpp"

namespace treejit::detail {

/// The block interpreter, with every step wrapped so that a signal handler can see which one is running.
class TrackedBlocks {
 public:
  /// Becomes the kernel of `code`, which must then run on this thread only. `program` is borrowed.
  TrackedBlocks(const runtime::block::Program& program, runtime::batch::Code& code);
  ~TrackedBlocks() { current_ = outer_; }
  TrackedBlocks(const TrackedBlocks&) = delete;
  TrackedBlocks& operator=(const TrackedBlocks&) = delete;

  /// Absent outside the block interpreter.
  [[nodiscard]] std::optional<std::uint32_t> site() const;

 private:
  static constexpr std::uint32_t kOutside = ~std::uint32_t{0};
  static bool run_kernel(const runtime::KernelCall* call, std::int64_t rows);
  static std::size_t run_step(runtime::block::Machine& machine, const runtime::block::Step& step);

  static inline thread_local TrackedBlocks* current_ = nullptr;
  TrackedBlocks* outer_ = current_;
  const runtime::block::Program& original_;
  runtime::block::Program wrapped_;
  runtime::block::Runner runner_;
  std::atomic<std::uint32_t> site_ = kOutside;
};

}  // namespace treejit::detail
