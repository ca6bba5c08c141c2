#pragma once

// One evaluation's memory. Blocks are freed by reference counting as the evaluation goes, cycles by trial deletion when
// the heap has doubled, and whatever is left by `release_all`. A block knows its heap, so freeing needs no context.

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "ir/support/function_ref.hpp"

namespace treejit::runtime {

/// What a block holds, which says how to find the values in it.
enum class Content : std::uint8_t { Free, Bytes, Array, Object, Cell, Closure, Error, Foreign };

/// The eight bytes before every block.
struct BlockHeader {
  Content content = Content::Bytes;
  std::uint8_t size_class = 0;  ///< Its size with this header, in granules; zero for a block from `malloc`.
  bool reached = false;
  std::uint32_t references = 1;
};

inline BlockHeader& header_of(void* block) { return static_cast<BlockHeader*>(block)[-1]; }

class Heap {
 public:
  explicit Heap(std::uint64_t limit) : limit_(limit) { schedule_collection(); }
  ~Heap();
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;

  /// Gives a block of `Bytes` with one reference, aligned to 8. Throws a `LimitError` past the memory limit.
  void* allocate(std::size_t bytes);
  static void deallocate(void* block) noexcept;
  /// At least what was asked for.
  static std::size_t capacity(void* block) noexcept;
  static Heap& owner(void* block) noexcept;
  /// Says what a block holds, once that is constructed.
  void publish(void* block, Content content) noexcept {
    header_of(block).content = content;
    foreign_count_ += content == Content::Foreign ? 1 : 0;
  }

  /// Counts memory that the evaluation holds elsewhere, such as a compiled regular expression.
  void add_external(std::size_t bytes);
  void remove_external(std::size_t bytes) noexcept { live_ -= bytes; }
  /// Throws a `LimitError` unless this much more would fit.
  void require(std::uint64_t bytes) const;

  [[nodiscard]] std::uint64_t live_bytes() const { return live_; }
  [[nodiscard]] bool collection_due() const { return live_ > next_collection_; }
  void collect_cycles();
  /// Frees every block, whatever refers to it.
  void release_all() noexcept {
    if (live_ != 0 || chunk_count_ > kKeptChunks) sweep();
  }

 private:
  friend void destroy(void* payload) noexcept;
  struct Chunk;
  struct LargeBlock;
  static constexpr std::size_t kSizeClasses = 33;
  static constexpr std::size_t kKeptChunks = 16;

  void* allocate_slowly(std::size_t bytes);
  void* allocate_large(std::size_t bytes);
  void add_chunk();
  void free_block(void* block) noexcept;
  void finalise(void* block) noexcept;
  void for_each_container(ir::FunctionRef<void(void*)> visit) const;
  void schedule_collection();
  void sweep() noexcept;

  std::uint64_t live_ = 0;
  std::uint64_t limit_;
  std::uint64_t next_collection_ = 0;
  char* unused_ = nullptr;  ///< The rest of the newest chunk.
  char* unused_end_ = nullptr;
  Chunk* chunks_ = nullptr;
  Chunk* spare_chunks_ = nullptr;
  std::size_t chunk_count_ = 0;
  LargeBlock* large_blocks_ = nullptr;
  std::size_t foreign_count_ = 0;
  unsigned finalising_depth_ = 0;
  bool sweeping_ = false;
  std::vector<void*> postponed_;  ///< Dead blocks that lay too deep to finalise by recursion.
  std::array<void*, kSizeClasses> free_lists_{};
};

/// Puts a standard container's memory on an evaluation's heap: `Vector<Value> items(evaluation.heap);`.
template <class T>
class Allocator {
 public:
  using value_type = T;

  Allocator(Heap& heap) : heap_(&heap) {}
  template <class Other>
  Allocator(const Allocator<Other>& other) : heap_(&other.heap()) {}

  // NOLINTNEXTLINE(bugprone-sizeof-expression)
  T* allocate(std::size_t count) { return static_cast<T*>(heap_->allocate(count * sizeof(T))); }
  void deallocate(T* block, std::size_t /*count*/) noexcept { Heap::deallocate(block); }
  [[nodiscard]] Heap& heap() const { return *heap_; }
  bool operator==(const Allocator&) const = default;

 private:
  Heap* heap_;
};

template <class T>
using Vector = std::vector<T, Allocator<T>>;

}  // namespace treejit::runtime
