#pragma once

// What a kernel reads from its `KernelCall`, and what it computes once for a block of 64 rows.

#include <span>
#include <unordered_map>

#include "codegen/emit/emitter.hpp"
#include "codegen/vector/flat.hpp"

namespace treejit::codegen::vector {

class Frame {
 public:
  Frame(Emitter& out, const Flat& flat, std::span<const runtime::ColumnShape> shapes, Val call);

  [[nodiscard]] runtime::Storage storage(std::uint64_t input) const { return shapes_[input].storage; }

  // These load in the entry block, once.
  Val values(std::uint64_t input);
  Val buffer(const Store& store);
  Val host_field(std::uint64_t function, std::size_t offset);

  /// Starts the block at `row`.
  void begin_block(Val row);
  /// The bits of a mask that `is_bitmap`. It is emitted where it is first asked for.
  Val word(Id mask);
  /// Emits the pass that fills a buffer with a `Key` or a `Length` for each row of the block, and gives the buffer.
  Val emit_pass(const Node& node);
  void store_word(const Store& store, Val word);
  /// Stores the low `count` bits, a whole number of bytes, from the byte that holds `row` on.
  void store_bits(const Store& store, Val row, Val bits, unsigned count);
  Val table(std::uint64_t index);

 private:
  Val pointer_at(Val base, std::size_t offset);
  Val column_field(std::uint64_t input, std::size_t offset);
  Val column(std::uint64_t input);
  Val storage_code(std::uint64_t input);
  Val load_word(Val bitmap);
  Val compute_word(const Node& node);
  Val scan(const Scan& scan);

  Emitter& out_;
  const Flat& flat_;
  std::span<const runtime::ColumnShape> shapes_;
  Val call_;
  Block entry_;
  Val row_ = nullptr;
  Val byte_ = nullptr;  ///< Where the block starts in a bitmap.
  std::unordered_map<Val, std::unordered_map<std::size_t, Val>> pointers_;
  std::vector<Val> words_;
};

}  // namespace treejit::codegen::vector
