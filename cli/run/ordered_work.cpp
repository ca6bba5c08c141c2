#include "cli/run/ordered_work.hpp"

#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace treejit::cli {
namespace {

class Turns {
 public:
  explicit Turns(std::atomic<bool>& stopped) : stopped_(stopped) {}

  void serve(OrderedWorker& worker) {
    try {
      while (do_piece(worker)) {
      }
    } catch (...) {
      const std::scoped_lock lock(delivery_);
      if (!stopped_.exchange(true)) error_ = std::current_exception();
      turn_passed_.notify_all();
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  bool do_piece(OrderedWorker& worker) {
    std::uint64_t piece = 0;
    try {
      {
        const std::scoped_lock lock(intake_);
        if (exhausted_ || stopped_) return false;
        piece = taken_++;
        exhausted_ = true;  // And it stays so if `take` throws.
        if (!worker.take()) return false;
        exhausted_ = false;
      }
      worker.work();
    } catch (...) {
      if (!await_turn(piece)) return false;
      worker.fail();
    }
    if (!await_turn(piece)) return false;
    worker.deliver();
    const std::scoped_lock lock(delivery_);
    ++delivered_;
    turn_passed_.notify_all();
    return true;
  }

  bool await_turn(std::uint64_t piece) {
    std::unique_lock lock(delivery_);
    turn_passed_.wait(lock, [&] { return delivered_ == piece || stopped_; });
    return !stopped_;
  }

  std::atomic<bool>& stopped_;
  std::mutex intake_;
  std::uint64_t taken_ = 0;
  bool exhausted_ = false;
  std::mutex delivery_;
  std::condition_variable turn_passed_;
  std::uint64_t delivered_ = 0;
  std::exception_ptr error_;
};

}  // namespace

void run_in_order(std::span<OrderedWorker* const> workers, std::atomic<bool>& stopped) {
  Turns turns(stopped);
  {
    std::vector<std::jthread> threads;
    for (OrderedWorker* worker : workers.subspan(1)) {
      try {
        threads.emplace_back([&turns, worker] { turns.serve(*worker); });
      } catch (const std::system_error&) {
        break;  // The threads that there are do all the work.
      }
    }
    turns.serve(*workers.front());
  }
  turns.rethrow();
}

}  // namespace treejit::cli
