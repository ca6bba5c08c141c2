#pragma once

// Finds generated code in the stack of a thread that a signal has interrupted.

#include <ucontext.h>

#include <cstdint>
#include <optional>
#include <span>

#include "codegen/jit.hpp"

namespace treejit::detail {

struct GeneratedFrame {
  ir::SiteId site = 0;
  std::uintptr_t stack = 0;  ///< Its stack pointer.
  bool is_running = false;   ///< If not, it waits for a call to return.
};

/// Every method may be called from a signal handler. `limit` is an address in the stack past which none looks.
class GeneratedFrames {
 public:
  /// Borrows the ranges, which are empty where there is no generated code.
  explicit GeneratedFrames(std::span<const codegen::SiteRange> code);

  [[nodiscard]] std::optional<GeneratedFrame> innermost(const ucontext_t& context, std::uintptr_t limit) const;
  /// The next one out, by the first word of the stack that looks like an address to return to.
  [[nodiscard]] std::optional<GeneratedFrame> caller(const GeneratedFrame& frame, std::uintptr_t limit) const;

 private:
  struct Walk;

  [[nodiscard]] std::optional<ir::SiteId> site_at(std::uintptr_t address) const;

  std::span<const codegen::SiteRange> code_;
};

}  // namespace treejit::detail
