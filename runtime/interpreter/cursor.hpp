#pragma once

// Lets a profiler's signal handler see where the interpreter is. While any `CursorTracking` lives, routines run in a
// second copy of the dispatch loop, which notes each instruction; the usual copy notes nothing.

#include <atomic>
#include <cstdint>

#include "runtime/interpreter/bytecode.hpp"

namespace treejit::runtime {

/// One running routine.
struct Cursor {
  Cursor(const Routine& running, const void* frame)
      : routine(&running),
        stack(reinterpret_cast<std::uintptr_t>(frame)),
        code(running.code.data()),
        caller(innermost.load()) {
    innermost.store(this, std::memory_order_release);
  }
  ~Cursor() { innermost.store(caller, std::memory_order_release); }
  Cursor(const Cursor&) = delete;
  Cursor& operator=(const Cursor&) = delete;

  [[nodiscard]] ir::SiteId site() const { return routine->origins[code.load() - routine->code.data()].site; }

  const Routine* routine;
  std::uintptr_t stack;  ///< What it calls has its frames below this.
  std::atomic<const Code*> code;
  const Cursor* caller;

  static inline thread_local constinit std::atomic<const Cursor*> innermost = nullptr;
};

class CursorTracking {
 public:
  CursorTracking() { ++trackers_; }
  ~CursorTracking() { --trackers_; }
  CursorTracking(const CursorTracking&) = delete;
  CursorTracking& operator=(const CursorTracking&) = delete;

  [[gnu::always_inline]] static bool is_on() { return trackers_.load(std::memory_order_relaxed) != 0; }

 private:
  static inline constinit std::atomic<int> trackers_ = 0;
};

}  // namespace treejit::runtime
