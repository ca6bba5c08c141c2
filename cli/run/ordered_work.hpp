#pragma once

#include <atomic>
#include <span>

namespace treejit::cli {

/// One thread's share of a job whose pieces are taken in order, worked on side by side, and delivered in order.
class OrderedWorker {
 public:
  virtual ~OrderedWorker() = default;
  /// Takes the next piece, while no other worker does. False if there is none.
  virtual bool take() = 0;
  virtual void work() = 0;
  /// Called while no other worker delivers, once all earlier pieces have been.
  virtual void deliver() = 0;
  /// Called in place of `deliver`, within the handler of what `take` or `work` threw. It throws that, or a better
  /// error.
  [[noreturn]] virtual void fail() = 0;
};

/// Runs each worker on a thread, the first on the caller's, so memory is bounded by a piece for each.
/// Throws the error of the earliest piece that failed, and sets `stopped` for the others to see.
void run_in_order(std::span<OrderedWorker* const> workers, std::atomic<bool>& stopped);

}  // namespace treejit::cli
