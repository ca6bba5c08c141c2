#pragma once

#include <cstdint>
#include <span>

#include "runtime/batch/driver.hpp"
#include "runtime/batch/feed.hpp"

namespace treejit::runtime::batch {

/// What the strings that a kernel chose refer to.
struct ChoiceContext {
  const Code& code;
  std::span<const KernelColumn> columns;
};

/// Takes one output from a kernel to its destination, block by block.
class Drain {
 public:
  enum class Mode : std::uint8_t {
    Direct,   ///< Numbers or bools, which are complete once the block is settled.
    Strings,  ///< `put_strings` copies the chosen ones.
    Convert,  ///< Each `value_at` goes through the writer.
  };

  void prepare(const Code& code, ir::Type type, const Writer& writer, std::int64_t most_rows, Scratch& scratch);
  [[nodiscard]] Mode mode() const { return mode_; }

  /// Where the kernel is to write the block.
  void bind(const Block& block, KernelOutput& out) const;
  /// Completes the block as far as that is done for all rows at once, and adds the rows that do not fit to `replay`.
  void settle(const Block& block, const KernelOutput& out, RowSet& replay) const;

  /// For the rows `from` to `to` of the block.
  void put_strings(const Block& block, std::int64_t from, std::int64_t to, const ChoiceContext& context) const;
  [[nodiscard]] Value value_at(std::int64_t position, const ChoiceContext& context) const;

  /// For `Direct`: makes these rows of the block null.
  void put_nulls(const Block& block, const RowSet& rows) const;

 private:
  struct ShortString;

  void settle_numbers(const Block& block, const KernelOutput& out, RowSet& replay) const;
  void settle_kinds(const Block& block, const KernelOutput& out, RowSet& replay) const;

  const Writer* writer_ = nullptr;
  ir::Kinds kinds_ = ir::kNever;
  ir::Kind wanted_ = ir::Kind::Number;
  Mode mode_ = Mode::Convert;
  KernelOutput staged_;
  const ShortString* short_strings_ = nullptr;  ///< By choice, if all are short constants.
};

}  // namespace treejit::runtime::batch
