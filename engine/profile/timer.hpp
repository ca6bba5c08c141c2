#pragma once

#include <ucontext.h>

#include <csignal>
#include <ctime>
#include <mutex>
#include <random>

#include "ir/support/function_ref.hpp"

namespace treejit::detail {

/// While it lives, interrupts this thread a few thousand times a second, and calls `sample` from the signal handler.
/// Afterwards `SIGPROF` is handled and masked as it was before.
class SampleTimer {
 public:
  /// `sample` is borrowed, and must be safe in a signal handler.
  explicit SampleTimer(ir::FunctionRef<void(const ucontext_t&)> sample);
  ~SampleTimer();
  SampleTimer(const SampleTimer&) = delete;
  SampleTimer& operator=(const SampleTimer&) = delete;

 private:
  static void handle(int signal, siginfo_t* info, void* context);
  void arm();

  std::unique_lock<std::mutex> turn_;
  ir::FunctionRef<void(const ucontext_t&)> sample_;
  timer_t timer_{};
  sigset_t host_mask_{};
  std::minstd_rand jitter_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): it only has to differ from the program's rhythm.
};

}  // namespace treejit::detail
