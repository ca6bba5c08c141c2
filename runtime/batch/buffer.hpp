#pragma once

#include <cstddef>
#include <utility>

namespace treejit::runtime::batch {

/// Uninitialised memory for a result column, aligned to 64 bytes. Large buffers go back to a bounded pool, because
/// faulting fresh pages in takes longer than a kernel takes to fill them.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size);
  Buffer(Buffer&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), capacity_(std::exchange(other.capacity_, 0)) {}
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~Buffer() {
    if (data_ != nullptr) release();
  }

  template <class Element = char>
  [[nodiscard]] Element* data() const {
    return static_cast<Element*>(data_);
  }
  [[nodiscard]] std::size_t capacity() const { return capacity_; }

  /// Makes room for at least `size` bytes, keeping the first `kept`.
  void grow(std::size_t size, std::size_t kept);

 private:
  void release() noexcept;

  void* data_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace treejit::runtime::batch
