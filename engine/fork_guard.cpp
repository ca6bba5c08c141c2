#include "engine/fork_guard.hpp"

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace treejit::detail {
namespace {

// Counters, because a read-write lock cannot be released in the child by a thread with another id.
std::atomic<int> guarded_threads = 0;
std::atomic<int> forking_threads = 0;
thread_local int depth = 0;

void pause_briefly() { std::this_thread::sleep_for(std::chrono::microseconds(100)); }

void before_fork() {
  ++forking_threads;
  while (guarded_threads > (depth > 0 ? 1 : 0)) pause_briefly();
}

void after_fork_in_parent() { --forking_threads; }

void after_fork_in_child() {
  forking_threads = 0;
  guarded_threads = depth > 0 ? 1 : 0;
}

[[maybe_unused]] const int kRegistered = pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);

}  // namespace

ForkGuard::ForkGuard() {
  if (depth++ > 0) return;
  for (++guarded_threads; forking_threads > 0; ++guarded_threads) {
    --guarded_threads;
    while (forking_threads > 0) pause_briefly();
  }
}

ForkGuard::~ForkGuard() {
  if (--depth == 0) --guarded_threads;
}

}  // namespace treejit::detail
