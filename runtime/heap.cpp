#include "runtime/heap.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>

#include "runtime/limit_errors.hpp"
#include "runtime/objects.hpp"

namespace treejit::runtime {
namespace {

// AddressSanitizer sees only the blocks that come from malloc.
#if defined(__SANITIZE_ADDRESS__)
constexpr bool kUseChunks = false;
#elif defined(__has_feature)
constexpr bool kUseChunks = !__has_feature(address_sanitizer);
#else
constexpr bool kUseChunks = true;
#endif

constexpr std::size_t kGranule = 16;
constexpr std::size_t kLargestSmallBlock = 32 * kGranule - sizeof(BlockHeader);
constexpr std::size_t kChunkSize = std::size_t{32} << 10;
constexpr std::uint64_t kLeastGrowthBeforeCollection = std::uint64_t{4} << 20;
constexpr unsigned kDeepestFinalising = 48;

static_assert(sizeof(BlockHeader) == 8 && offsetof(BlockHeader, references) == 4);

std::size_t size_class_of(std::size_t bytes) { return (bytes + sizeof(BlockHeader) + kGranule - 1) / kGranule; }

void visit_values(void* block, ir::FunctionRef<void(Value&)> visitor) {
  switch (header_of(block).content) {
    case Content::Array:
      for (Value& element : *static_cast<Array*>(block)) visitor(element);
      break;
    case Content::Object:
      static_cast<Object*>(block)->visit(visitor);
      break;
    case Content::Cell:
      visitor(static_cast<Cell*>(block)->value);
      break;
    case Content::Closure:
      for (Value& capture : static_cast<Closure*>(block)->captures()) visitor(capture);
      break;
    case Content::Error:
      visitor(static_cast<Error*>(block)->details);
      visitor(static_cast<Error*>(block)->trace);
      break;
    case Content::Foreign:
      static_cast<Foreign*>(block)->visit(visitor);
      break;
    case Content::Free:
    case Content::Bytes:
      break;
  }
}

template <class Visitor>
void visit_containers_in(void* block, const Visitor& visitor) {
  visit_values(block, [&](Value& value) {
    if (!value.is(ir::kScalar)) visitor(value.pointer());
  });
}

/// Sets `reached` on each container that something outside the heap leads to. `stack` has room for them all.
void mark_reachable(const std::vector<void*>& containers, std::vector<void*>& stack) {
  const auto reach = [&](void* block) {
    if (!std::exchange(header_of(block).reached, true)) stack.push_back(block);
  };
  for (void* block : containers) visit_containers_in(block, [](void* held) { --header_of(held).references; });
  for (void* block : containers) {
    if (header_of(block).references != 0) reach(block);
  }
  for (void* block : containers) visit_containers_in(block, [](void* held) { ++header_of(held).references; });
  while (!stack.empty()) {
    void* block = stack.back();
    stack.pop_back();
    visit_containers_in(block, reach);
  }
}

}  // namespace

/// Aligned to its size, so that a block finds it by masking. Blocks of any small size follow it, end to end.
struct Heap::Chunk {
  Heap* heap;
  Chunk* next;
  char* end_of_blocks;

  char* first_block() { return reinterpret_cast<char*>(this + 1); }
};

struct Heap::LargeBlock {
  Heap* heap;
  LargeBlock* previous;
  LargeBlock* next;
  std::size_t capacity;
  BlockHeader header;

  static LargeBlock& of(void* block) { return static_cast<LargeBlock*>(block)[-1]; }
};

Heap::~Heap() {
  if (live_ != 0 || chunks_ != nullptr) sweep();
  while (spare_chunks_ != nullptr) std::free(std::exchange(spare_chunks_, spare_chunks_->next));
}

void Heap::require(std::uint64_t bytes) const {
  if (bytes > limit_ || live_ > limit_ - bytes) throw limit_exceeded("memory", limit_);
}

void Heap::add_external(std::size_t bytes) {
  require(bytes);
  live_ += bytes;
}

void* Heap::allocate(std::size_t bytes) {
  if (!kUseChunks || bytes > kLargestSmallBlock) return allocate_large(bytes);
  const std::size_t size_class = size_class_of(bytes);
  void* block = free_lists_[size_class];
  if (block == nullptr || live_ + size_class * kGranule > limit_) return allocate_slowly(bytes);
  free_lists_[size_class] = *static_cast<void**>(block);
  live_ += size_class * kGranule;
  header_of(block) = {Content::Bytes, static_cast<std::uint8_t>(size_class)};
  return block;
}

void* Heap::allocate_slowly(std::size_t bytes) {
  const std::size_t size_class = size_class_of(bytes);
  const std::size_t size = size_class * kGranule;
  require(size);
  if (static_cast<std::size_t>(unused_end_ - unused_) < size) add_chunk();
  auto* header = new (unused_) BlockHeader{Content::Bytes, static_cast<std::uint8_t>(size_class)};
  unused_ += size;
  live_ += size;
  return header + 1;
}

void* Heap::allocate_large(std::size_t bytes) {
  require(bytes);
  require(bytes + sizeof(LargeBlock));
  void* memory = std::malloc(sizeof(LargeBlock) + bytes);
  if (memory == nullptr) throw std::bad_alloc();
  auto* block = new (memory) LargeBlock{this, nullptr, large_blocks_, bytes, {}};
  if (large_blocks_ != nullptr) large_blocks_->previous = block;
  large_blocks_ = block;
  live_ += sizeof(LargeBlock) + bytes;
  return block + 1;
}

void Heap::add_chunk() {
  void* memory = spare_chunks_;
  if (memory != nullptr) {
    spare_chunks_ = spare_chunks_->next;
  } else {
    // A free block serves only its own size, so a program could otherwise hold the limit once for each size.
    if (chunk_count_ > kKeptChunks && chunk_count_ * kChunkSize / 2 > limit_) throw limit_exceeded("memory", limit_);
    memory = std::aligned_alloc(kChunkSize, kChunkSize);
    if (memory == nullptr) throw std::bad_alloc();
    ++chunk_count_;
  }
  if (chunks_ != nullptr) chunks_->end_of_blocks = unused_;
  chunks_ = new (memory) Chunk{this, chunks_, nullptr};
  unused_ = chunks_->first_block();
  unused_end_ = static_cast<char*>(memory) + kChunkSize;
}

Heap& Heap::owner(void* block) noexcept {
  if (header_of(block).size_class == 0) return *LargeBlock::of(block).heap;
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(block) % kChunkSize;
  return *reinterpret_cast<Chunk*>(static_cast<char*>(block) - offset)->heap;
}

std::size_t Heap::capacity(void* block) noexcept {
  const std::size_t size_class = header_of(block).size_class;
  return size_class == 0 ? LargeBlock::of(block).capacity : size_class * kGranule - sizeof(BlockHeader);
}

void Heap::deallocate(void* block) noexcept {
  Heap& heap = owner(block);
  if (!heap.sweeping_) heap.free_block(block);
}

inline void Heap::free_block(void* block) noexcept {
  BlockHeader& header = header_of(block);
  if (header.size_class != 0) {
    header.content = Content::Free;
    live_ -= header.size_class * kGranule;
    *static_cast<void**>(block) = std::exchange(free_lists_[header.size_class], block);
    return;
  }
  LargeBlock& large = LargeBlock::of(block);
  (large.previous != nullptr ? large.previous->next : large_blocks_) = large.next;
  if (large.next != nullptr) large.next->previous = large.previous;
  live_ -= sizeof(LargeBlock) + large.capacity;
  std::free(&large);
}

inline void Heap::finalise(void* block) noexcept {
  switch (header_of(block).content) {
    case Content::Array:
      std::destroy_at(static_cast<Array*>(block));
      break;
    case Content::Object:
      std::destroy_at(static_cast<Object*>(block));
      break;
    case Content::Cell:
      std::destroy_at(static_cast<Cell*>(block));
      break;
    case Content::Closure:
      for (Value& capture : static_cast<Closure*>(block)->captures()) std::destroy_at(&capture);
      break;
    case Content::Error:
      std::destroy_at(static_cast<Error*>(block));
      break;
    case Content::Foreign:
      --foreign_count_;
      std::destroy_at(static_cast<Foreign*>(block));
      break;
    case Content::Free:
    case Content::Bytes:
      break;
  }
  free_block(block);
}

void destroy(void* payload) noexcept {
  Heap& heap = Heap::owner(payload);
  if (heap.sweeping_) return;
  if (heap.finalising_depth_ == kDeepestFinalising) {
    try {
      heap.postponed_.push_back(payload);
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the next collection or sweep frees it.
    }
    return;
  }
  ++heap.finalising_depth_;
  for (;;) {
    heap.finalise(payload);
    if (heap.finalising_depth_ != 1 || heap.postponed_.empty()) break;
    payload = heap.postponed_.back();
    heap.postponed_.pop_back();
  }
  --heap.finalising_depth_;
}

void Heap::for_each_container(ir::FunctionRef<void(void*)> visit) const {
  for (Chunk* chunk = chunks_; chunk != nullptr; chunk = chunk->next) {
    const char* end = chunk == chunks_ ? unused_ : chunk->end_of_blocks;
    for (char* at = chunk->first_block(); at != end;) {
      auto* header = reinterpret_cast<BlockHeader*>(at);
      if (header->content > Content::Bytes) visit(header + 1);
      at += header->size_class * kGranule;
    }
  }
  for (LargeBlock* large = large_blocks_; large != nullptr; large = large->next) {
    if (large->header.content > Content::Bytes) visit(large + 1);
  }
}

void Heap::schedule_collection() {
  // Sooner near the limit, but never so often that collecting is most of the work.
  const std::uint64_t usual = std::max({live_, chunk_count_ * kChunkSize / 2, kLeastGrowthBeforeCollection});
  next_collection_ = live_ + std::clamp((limit_ - live_) / 2, live_ / 8, usual);
}

// Trial deletion: a container with more references than the other containers account for is held from outside.
void Heap::collect_cycles() {
  std::vector<void*> containers;
  for_each_container([&](void* block) { containers.push_back(block); });
  std::vector<void*> garbage;
  garbage.reserve(containers.size());
  mark_reachable(containers, garbage);
  for (void* block : containers) {
    if (std::exchange(header_of(block).reached, false)) continue;
    ++header_of(block).references;
    garbage.push_back(block);
  }
  for (void* block : garbage) visit_values(block, [](Value& value) { value = Value(); });
  for (void* block : garbage) {
    if (--header_of(block).references == 0) destroy(block);
  }
  schedule_collection();
}

void Heap::sweep() noexcept {
  // Only foreign objects can own something outside this heap.
  if (foreign_count_ != 0) {
    sweeping_ = true;
    for_each_container([](void* block) {
      if (header_of(block).content == Content::Foreign) std::destroy_at(static_cast<Foreign*>(block));
    });
    sweeping_ = false;
    foreign_count_ = 0;
  }
  while (large_blocks_ != nullptr) std::free(std::exchange(large_blocks_, large_blocks_->next));
  while (chunks_ != nullptr) {
    Chunk* chunk = std::exchange(chunks_, chunks_->next);
    if (chunk_count_ > kKeptChunks) {
      --chunk_count_;
      std::free(chunk);
    } else {
      chunk->next = std::exchange(spare_chunks_, chunk);
    }
  }
  unused_ = unused_end_ = nullptr;
  free_lists_.fill(nullptr);
  live_ = 0;
  schedule_collection();
}

}  // namespace treejit::runtime
