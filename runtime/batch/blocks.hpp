#pragma once

#include <atomic>

#include "runtime/batch/driver.hpp"
#include "runtime/block/program.hpp"

namespace treejit::runtime::batch {

/// A program for the block interpreter, prepared when a batch first wants it. Takes no lock, so `fork` cannot strand
/// one.
class Blocks {
 public:
  Blocks() = default;
  ~Blocks() { delete program_.load(); }
  Blocks(const Blocks&) = delete;
  Blocks& operator=(const Blocks&) = delete;

  /// Null if `code`, which is the same in every call, needs the row interpreter.
  [[nodiscard]] const block::Program* program(const Code& code) const;

 private:
  mutable std::atomic<const block::Program*> program_ = nullptr;
  mutable std::atomic<bool> refused_ = false;
};

/// What interprets this many rows of code without a kernel; null where they go one at a time.
const block::Program* block_program(const Code& code, std::int64_t rows);

}  // namespace treejit::runtime::batch
