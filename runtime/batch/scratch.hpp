#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

namespace treejit::runtime::batch {

/// Working memory for one call. It starts on the stack, so that an ordinary batch allocates nothing.
class Scratch {
 public:
  Scratch() {}  // NOLINT(modernize-use-equals-default): a defaulted one would let `{}` clear the bytes.
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    while (overflow_ != nullptr) ::operator delete(std::exchange(overflow_, *static_cast<void**>(overflow_)));
  }

  /// Uninitialised, and aligned to a cache line.
  template <class Element>
  Element* allocate(std::size_t count) {
    const std::size_t size = (count * sizeof(Element) + kAlignment - 1) & ~(kAlignment - 1);
    if (size > sizeof bytes_ - used_) return static_cast<Element*>(allocate_overflow(size));
    return reinterpret_cast<Element*>(bytes_ + std::exchange(used_, used_ + size));
  }

  /// Default-initialised elements, whose destructors never run.
  template <class Element>
  std::span<Element> make(std::size_t count) {
    auto* const elements = allocate<Element>(count);
    for (std::size_t index = 0; index < count; ++index) new (elements + index) Element;
    return {elements, count};
  }

 private:
  static constexpr std::size_t kAlignment = 64;

  void* allocate_overflow(std::size_t size) {
    auto* const block = static_cast<std::byte*>(::operator new(size + kAlignment));
    *reinterpret_cast<void**>(block) = std::exchange(overflow_, block);
    return block + kAlignment - reinterpret_cast<std::uintptr_t>(block) % kAlignment;
  }

  alignas(kAlignment) std::byte bytes_[8192];
  std::size_t used_ = 0;
  void* overflow_ = nullptr;  ///< A list of heap blocks, each of which starts with the address of the next.
};

}  // namespace treejit::runtime::batch
