#pragma once

namespace treejit::detail {

/// Holds `fork` off while it lives. Every lock of the engine and of LLVM is taken inside one, so a child never finds
/// a lock held by a thread that it does not have. Guards nest, and never wait for each other. The host's code must
/// not run inside one.
class ForkGuard {
 public:
  ForkGuard();
  ~ForkGuard();
  ForkGuard(const ForkGuard&) = delete;
  ForkGuard& operator=(const ForkGuard&) = delete;
};

}  // namespace treejit::detail
