#include "runtime/batch/kernel_runner.hpp"

#include <algorithm>
#include <memory>

#include "ir/support/stack.hpp"
#include "runtime/batch/drain.hpp"
#include "runtime/batch/feed.hpp"
#include "runtime/batch/row_runner.hpp"
#include "runtime/block/program.hpp"

namespace treejit::runtime::batch {
namespace {

class KernelRunner {
 public:
  KernelRunner(const Code& code, const Task& task, std::span<const Writer> writers, Run& run, Scratch& scratch)
      : code_(code),
        task_(task),
        writers_(writers),
        run_(run),
        scratch_(scratch),
        feeds_(scratch.make<Feed>(code.inputs.size())),
        columns_(scratch.make<KernelColumn>(code.inputs.size())),
        drains_(scratch.make<Drain>(writers.size())),
        outputs_(scratch.make<KernelOutput>(writers.size())),
        call_{columns_.data(), outputs_.data(), scratch.allocate<std::uint8_t>(kBlockRows / 8),
              code.settings.host_functions} {
    const std::int64_t most_rows = Block{0, std::min(run.end - run.begin, kBlockRows)}.padded_count();
    for (std::size_t output = 0; output < writers.size(); ++output) {
      drains_[output].prepare(code, code.outputs[output], writers[output], most_rows, scratch);
      all_direct_ &= drains_[output].mode() == Drain::Mode::Direct;
      any_converted_ |= drains_[output].mode() == Drain::Mode::Convert;
    }
  }

  void run(block::Runner* blocks) {
    const bool is_interruptible = task_.controls.deadline != 0 || task_.controls.cancelled != nullptr;
    const std::int64_t most_rows =
        is_interruptible ? std::max(rows_between_checks(code_, kBlockRows), kKernelRowMultiple) : kBlockRows;
    for (Block block{run_.begin, 0, task_.selection}; block.begin < run_.end; block.begin += block.count) {
      const std::int64_t left = run_.end - block.begin;
      block.count = left < kKernelRowMultiple ? left : std::min(left, most_rows) & -kKernelRowMultiple;
      if (is_interruptible) rows().check_interrupts();
      if (!run_block(block, blocks)) return;
    }
  }

 private:
  /// Streaming is for numbers that go straight to the host's memory.
  [[nodiscard]] VectorKernel kernel_for(const Block& block) const {
    if (code_.streaming_kernel == nullptr || !all_direct_ || block.is_padded()) return code_.kernel;
    for (std::size_t output = 0; output < outputs_.size(); ++output) {
      const auto address = reinterpret_cast<std::uintptr_t>(outputs_[output].numbers);
      const bool is_staged = writers_[output].to.id != arrow::TypeId::Float64;
      if (address != 0 && (is_staged || address % kStreamingAlignment != 0)) return code_.kernel;
    }
    return code_.streaming_kernel;
  }

  bool run_block(const Block& block, block::Runner* blocks) {
    RowSet replay;
    for (std::size_t input = 0; input < feeds_.size(); ++input) {
      if (code_.inputs[input].is_live) {
        columns_[input] = feeds_[input].load(task_.columns[input], code_.inputs[input].shape, block, scratch_, replay);
      } else {
        find_faults(task_.columns[input], block, replay);
      }
    }
    for (std::size_t output = 0; output < drains_.size(); ++output) drains_[output].bind(block, outputs_[output]);
    if (blocks != nullptr ? blocks->run(call_, block.padded_count())
                          : kernel_for(block)(&call_, block.padded_count())) {
      for (std::int64_t word = 0; word < arrow::bitmap_words(block.count); ++word) {
        replay.add_word(word, arrow::get_word(call_.replay, word));
      }
    }
    for (std::size_t output = 0; output < drains_.size(); ++output) {
      drains_[output].settle(block, outputs_[output], replay);
    }
    if (all_direct_ && replay.empty()) return true;
    if (all_direct_ && errors_are_nulls()) {
      drains_[0].put_nulls(block, replay);
      return true;
    }
    return finish_rows(block, replay);
  }

  /// With several outputs, only a replay tells which of them fail.
  [[nodiscard]] bool errors_are_nulls() const { return task_.on_error == OnError::Null && writers_.size() == 1; }

  /// Writes what is left in the order of the rows, which strings and the first error depend on.
  bool finish_rows(const Block& block, const RowSet& replay) {
    std::int64_t next = 0;
    bool go_on = true;
    if (!replay.empty()) {
      arrow::for_each_set_bit(replay.bitmap(), block.count, [&](std::int64_t position) {
        go_on = go_on && write_rows(block, next, position) && replay_row(block.begin + position);
        next = position + 1;
      });
    }
    return go_on && write_rows(block, next, block.count);
  }

  bool write_rows(const Block& block, std::int64_t from, std::int64_t to) {
    if (all_direct_ || from == to) return true;
    const ChoiceContext context{code_, columns_};
    for (const Drain& drain : drains_) {
      if (drain.mode() == Drain::Mode::Strings) drain.put_strings(block, from, to, context);
    }
    for (std::int64_t position = from; any_converted_ && position < to; ++position) {
      for (std::size_t output = 0; output < drains_.size(); ++output) {
        if (drains_[output].mode() == Drain::Mode::Convert &&
            !rows().write(output, block.begin + position, drains_[output].value_at(position, context))) {
          return false;
        }
      }
    }
    return true;
  }

  bool replay_row(std::int64_t position) {
    if (errors_are_nulls()) {
      writers_[0].put_null(position);
      return true;
    }
    for (const Writer& writer : writers_) {
      if (writer.to.validity != nullptr) arrow::set_bit(writer.to.validity, position, true);
    }
    return rows().run_one(position);
  }

  RowRunner& rows() {
    if (rows_ == nullptr) rows_ = std::make_unique<RowRunner>(code_, task_, task_.columns, writers_, run_, scratch_);
    return *rows_;
  }

  const Code& code_;
  const Task& task_;
  std::span<const Writer> writers_;
  Run& run_;
  Scratch& scratch_;
  std::span<Feed> feeds_;
  std::span<KernelColumn> columns_;
  std::span<Drain> drains_;
  std::span<KernelOutput> outputs_;
  KernelCall call_;
  bool all_direct_ = true;
  bool any_converted_ = false;
  std::unique_ptr<RowRunner> rows_;
};

}  // namespace

void run_kernel(const Code& code, const Task& task, std::span<const Writer> writers, Run& run, Scratch& scratch,
                block::Runner* blocks) {
  const auto work = [&] { KernelRunner(code, task, writers, run, scratch).run(blocks); };
  // A kernel's frame grows with its program.
  blocks == nullptr ? ir::on_large_stack(work) : work();
}

}  // namespace treejit::runtime::batch
