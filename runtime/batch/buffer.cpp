#include "runtime/batch/buffer.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>

namespace treejit::runtime::batch {
namespace {

constexpr std::size_t kAlignment = 64;
constexpr std::size_t kSmallestPooled = std::size_t{64} << 10;
constexpr std::size_t kPoolBytes = std::size_t{256} << 20;

struct Allocation {
  void* data = nullptr;
  std::size_t capacity = 0;
};

// `aligned_alloc` misses malloc's fast paths, so blocks are aligned by hand, and the byte before says by how much.
Allocation allocate(std::size_t capacity) {
  auto* const start = static_cast<std::uint8_t*>(std::malloc(capacity + kAlignment));
  if (start == nullptr) throw std::bad_alloc();
  const std::size_t shift = kAlignment - reinterpret_cast<std::uintptr_t>(start) % kAlignment;
  start[shift - 1] = static_cast<std::uint8_t>(shift);
  return {start + shift, capacity};
}

void deallocate(void* data) {
  auto* const bytes = static_cast<std::uint8_t*>(data);
  std::free(bytes - bytes[-1]);
}

/// Nobody waits for it: a thread that finds it busy uses malloc. That also makes it safe across `fork`.
class Pool {
 public:
  Allocation take(std::size_t size) {
    if (busy_.test_and_set(std::memory_order_acquire)) return {};
    Allocation found;
    for (std::size_t index = count_; index-- > 0;) {
      if (blocks_[index].capacity >= size && blocks_[index].capacity / 2 <= size) {
        found = remove(index);
        break;
      }
    }
    busy_.clear(std::memory_order_release);
    return found;
  }

  bool keep(Allocation block) {
    if (block.capacity > kPoolBytes || busy_.test_and_set(std::memory_order_acquire)) return false;
    while (count_ == blocks_.size() || bytes_ + block.capacity > kPoolBytes) deallocate(remove(0).data);
    blocks_[count_++] = block;
    bytes_ += block.capacity;
    busy_.clear(std::memory_order_release);
    return true;
  }

 private:
  Allocation remove(std::size_t index) {
    const Allocation block = blocks_[index];
    std::copy(blocks_.begin() + index + 1, blocks_.begin() + count_--, blocks_.begin() + index);
    bytes_ -= block.capacity;
    return block;
  }

  std::atomic_flag busy_;
  std::array<Allocation, 256> blocks_;  ///< Oldest first.
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
};

constinit Pool pool;

}  // namespace

Buffer::Buffer(std::size_t size) {
  const std::size_t capacity = (size + kAlignment) & ~(kAlignment - 1);
  Allocation block = capacity >= kSmallestPooled ? pool.take(capacity) : Allocation{};
  if (block.data == nullptr) block = allocate(capacity);
  data_ = block.data;
  capacity_ = block.capacity;
}

void Buffer::grow(std::size_t size, std::size_t kept) {
  Buffer larger(std::max(size, capacity_ * 2));
  if (kept > 0) std::memcpy(larger.data_, data_, kept);
  *this = std::move(larger);
}

void Buffer::release() noexcept {
  if (capacity_ < kSmallestPooled || !pool.keep({data_, capacity_})) deallocate(data_);
}

}  // namespace treejit::runtime::batch
