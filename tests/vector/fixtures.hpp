#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "treejit/treejit.hpp"

namespace treejit::testing {

/// The programs of kernels.txt.
std::vector<Source> kernel_sources();

/// Which end of a buffer touches a page that cannot be read.
enum class Flush : std::uint8_t { Start, End };

class GuardedBuffer {
 public:
  GuardedBuffer(std::size_t size, Flush flush);
  ~GuardedBuffer();
  GuardedBuffer(const GuardedBuffer&) = delete;
  GuardedBuffer& operator=(const GuardedBuffer&) = delete;

  [[nodiscard]] std::uint8_t* data() const { return data_; }

 private:
  std::size_t mapped_;
  void* mapping_;
  std::uint8_t* data_;
};

/// A column of each storage, full of edge values. A row is the same whatever the table's length.
class EdgeTable {
 public:
  EdgeTable(std::int64_t rows, Flush flush);

  static const Schema& schema();
  [[nodiscard]] const ArrowArray& array() const { return batch_; }

 private:
  const void* keep(const std::string& bytes);

  Flush flush_;
  std::deque<GuardedBuffer> memory_;
  std::deque<std::vector<const void*>> buffers_{{nullptr}};
  std::deque<ArrowArray> columns_;
  std::vector<ArrowArray*> children_;
  ArrowArray batch_{};
};

}  // namespace treejit::testing
