#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "runtime/interpreter/bytecode.hpp"

namespace treejit::runtime {

/// Hands out a frame's registers, and remembers which counted ones still hold a dead value.
class Registers {
 public:
  Register allocate(bool counted) {
    std::vector<Register>& free = counted ? free_counted_ : free_plain_;
    if (!free.empty()) {
      const Register reused = free.back();
      free.pop_back();
      revive(reused);
      return reused;
    }
    if (!counted) return std::exchange(plain_bytes_, plain_bytes_ + kSize);
    is_stale_.push_back(false);
    return -(counted_bytes_ += kSize);
  }

  void release(Register freed) { (freed < 0 ? free_counted_ : free_plain_).push_back(freed); }

  void mark_stale(Register counted) {
    is_stale_[index(counted)] = true;
    stale_.push_back(counted);
  }

  /// The register is about to be written, which releases what it holds.
  void revive(Register written) {
    if (written < 0) is_stale_[index(written)] = false;
  }

  std::vector<Register> take_stale() {
    std::vector<Register> taken;
    for (const Register counted : stale_) {
      if (is_stale_[index(counted)]) taken.push_back(counted);
      revive(counted);
    }
    stale_.clear();
    return taken;
  }

  [[nodiscard]] std::uint32_t counted_bytes() const { return counted_bytes_; }
  [[nodiscard]] std::uint32_t plain_bytes() const { return plain_bytes_; }

 private:
  static constexpr std::int32_t kSize = sizeof(Value);
  static std::size_t index(Register counted) { return -counted / kSize - 1; }

  std::int32_t counted_bytes_ = 0;
  std::int32_t plain_bytes_ = 0;
  std::vector<Register> free_counted_;
  std::vector<Register> free_plain_;
  std::vector<Register> stale_;
  std::vector<bool> is_stale_;
};

}  // namespace treejit::runtime
