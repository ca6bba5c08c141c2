// A kernel is a loop over blocks of 64 rows round a loop over registers. The outer one scans strings and combines
// bitmaps a word at a time; the inner one computes numbers, and gathers the masks that depend on them into words. A
// kernel with nothing to do for a block is the inner loop alone.

#include "codegen/vector/kernel.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "codegen/vector/schedule.hpp"
#include "codegen/vector/step.hpp"
#include "ir/support/stack.hpp"

namespace treejit::codegen {
namespace vector {
namespace {

constexpr int kBlockRows = runtime::kKernelRowMultiple;
constexpr unsigned kRowsInByte = 8;

class KernelEmitter {
 public:
  KernelEmitter(Emitter& out, const Flat& flat, Frame& frame, Residence residence)
      : out_(out),
        flat_(flat),
        graph_(flat.graph),
        frame_(frame),
        residence_(residence),
        schedule_(flat),
        lanes_(vector_lanes(out.cpu())),
        round_rows_(copies() * lanes_),
        sources_(graph_.size()) {
    for (const Store& store : flat.stores) {
      if (store.is_mask() && !is_stored_in_loop(store)) gather(store.node);
    }
  }

  void emit(Val rows) {
    const Block entry = out_.block();
    const Block start = out_.add_block("start");
    const Block done = out_.add_block("done");
    out_.branch(out_.compare(LLVMIntSGT, rows, out_.int64(0)), start, done, Likely::Yes);
    out_.move_to(start);
    place_constants();
    Val replayed = out_.int64(0);
    if (works_by_block()) {
      replayed = emit_blocks(rows);
    } else {
      emit_steps(out_.int64(0), rows);
    }
    if (residence_ == Residence::Memory) Step::end_streaming(out_);
    const Block last = out_.block();
    out_.jump(done);
    out_.move_to(done);
    out_.give(out_.is_nonzero(out_.phi(out_.i64, {{out_.int64(0), entry}, {replayed, last}})));
  }

 private:
  /// Gives the union of the blocks' replay bits.
  Val emit_blocks(Val rows) {
    const Block before = out_.block();
    const Block block = out_.add_block("block");
    out_.jump(block);
    out_.move_to(block);
    const Val first = out_.phi(out_.i64, {{out_.int64(0), before}});
    const Val replayed_before = out_.phi(out_.i64, {{out_.int64(0), before}});
    const Val end = out_.add(first, out_.int64(kBlockRows));
    begin_block(first);
    emit_steps(first, end);
    const Val replayed = out_.bit_or(replayed_before, store_words());
    Emitter::add_incoming(first, {end, out_.block()});
    Emitter::add_incoming(replayed_before, {replayed, out_.block()});
    const Block after = out_.add_block();
    out_.branch(out_.compare(LLVMIntSLT, end, rows), block, after);
    out_.move_to(after);
    return replayed;
  }

  /// A mask that the loop has computed goes straight to its bitmap.
  [[nodiscard]] bool is_stored_in_loop(const Store& store) const {
    return !store.is_mask() || (store.to != Store::To::Replay && schedule_.collected().contains(store.node));
  }

  void gather(Id mask) {
    ir::check_stack();
    if (graph_.is_bitmap(mask)) return;
    if (schedule_.combines_words(mask)) {
      for (const Id operand : graph_[mask].operands) gather(operand);
    } else {
      gathered_[mask] = nullptr;
    }
  }

  Val word(Id mask) {
    ir::check_stack();
    if (graph_.is_bitmap(mask)) return frame_.word(mask);
    if (!schedule_.combines_words(mask)) return gathered_.at(mask);
    const Node& node = graph_[mask];
    const Val first = word(node.operands[0]);
    if (node.form == Form::Not) return out_.bit_not(first);
    const Val second = word(node.operands[1]);
    return node.form == Form::And ? out_.bit_and(first, second) : out_.bit_or(first, second);
  }

  [[nodiscard]] bool is_pass(Id id) const { return graph_[id].form == Form::Key || graph_[id].form == Form::Length; }

  [[nodiscard]] std::ptrdiff_t bitmap_count() const {
    return schedule_.count([&](Id id) { return graph_.is_bitmap(id); });
  }

  [[nodiscard]] bool works_by_block() const {
    const auto in_loop = [&](const Store& store) { return is_stored_in_loop(store); };
    return !std::all_of(flat_.stores.begin(), flat_.stores.end(), in_loop) || bitmap_count() != 0 ||
           schedule_.count([&](Id id) { return is_pass(id); }) != 0;
  }

  [[nodiscard]] bool calls_math() const {
    return schedule_.count([&](Id id) { return graph_[id].form == Form::Math; }) != 0;
  }

  /// A short body is repeated, so that the loop's own instructions do not count. Compile time grows with each copy.
  [[nodiscard]] unsigned copies() const {
    constexpr std::ptrdiff_t kShortBody = 24;
    // Copies are worth more beside a call of SLEEF, and where they keep more loads from memory under way.
    constexpr std::ptrdiff_t kModestBody = 64;
    const auto operations = schedule_.count([&](Id id) { return graph_[id].form != Form::Constant; });
    if (calls_math()) return operations <= kModestBody ? 2 : 1;
    if (residence_ == Residence::Memory) return operations <= kModestBody ? 4 : 2;
    return operations <= kShortBody ? 2 : 1;
  }

  /// LLVM would keep every constant in a register and, when they run out, rotate them all in each round.
  void place_constants() {
    const bool has_many_registers = out_.cpu() == Cpu::Avx512 || out_.cpu() == Cpu::Neon;
    constexpr std::ptrdiff_t kTemporaries = 2;
    std::ptrdiff_t spare = (has_many_registers ? 32 : 16) - kTemporaries - schedule_.most_live();
    if (bitmap_count() != 0 && out_.cpu() != Cpu::Avx512) spare -= bitmap_count() + 1;
    for (const Id id : schedule_.order()) {
      const Node& node = graph_[id];
      if (node.form != Form::Constant || node.data == 0 || node.data == ~std::uint64_t{0} || --spare >= 0) continue;
      const std::vector<std::uint64_t> lanes(lanes_, node.data);
      const unsigned size = lanes_ * sizeof node.data;
      sources_[id] = out_.bytes({reinterpret_cast<const char*>(lanes.data()), size}, size);
    }
  }

  void begin_block(Val first) {
    frame_.begin_block(first);
    for (const Id id : schedule_.order()) {
      out_.set_site(graph_.site(id));
      if (is_pass(id)) sources_[id] = frame_.emit_pass(graph_[id]);
      if (graph_.is_bitmap(id)) frame_.word(id);
    }
    // After the calls, which keep no vector register.
    for (const Id id : schedule_.order()) {
      if (graph_.is_bitmap(id)) sources_[id] = Step::bit_source(out_, frame_.word(id));
    }
  }

  void emit_steps(Val first, Val end) {
    if (schedule_.order().empty()) return;
    const Block before = out_.block();
    const Block loop = out_.add_block("step");
    out_.jump(loop);
    out_.move_to(loop);
    const Val row = out_.phi(out_.i64, {{first, before}});
    const Val first_cursor = Step::first_cursor(out_);
    const Val cursor =
        bitmap_count() != 0 ? out_.phi(Emitter::type_of(first_cursor), {{first_cursor, before}}) : nullptr;
    for (auto& [mask, bits] : gathered_) bits = out_.phi(out_.i64, {{out_.int64(0), before}});

    std::vector<Step> steps;
    for (unsigned offset = 0; offset < round_rows_; offset += lanes_) {
      const Val start = offset == 0 ? row : out_.add(row, out_.int64(offset));
      steps.emplace_back(out_, flat_, frame_, sources_, start,
                         cursor != nullptr ? Step::advance_cursor(out_, cursor, offset) : nullptr);
    }
    if (residence_ == Residence::Memory) prefetch(steps);
    emit_bodies(steps);

    out_.set_site(0);
    for (const Store& store : flat_.stores) {
      if (store.is_mask() && is_stored_in_loop(store)) store_mask(store, row, bits_of(steps, store.node), loop, before);
    }
    const Block last = out_.block();
    for (auto& [mask, bits] : gathered_) {
      const int rows = static_cast<int>(round_rows_);
      const Val shifted =
          out_.bit_or(out_.shift_right(bits, rows), out_.shift_left(bits_of(steps, mask), kBlockRows - rows));
      Emitter::add_incoming(std::exchange(bits, shifted), {shifted, last});
    }
    const Val next = out_.add(row, out_.int64(round_rows_));
    Emitter::add_incoming(row, {next, last});
    if (cursor != nullptr) Emitter::add_incoming(cursor, {Step::advance_cursor(out_, cursor, round_rows_), last});
    const Block after = out_.add_block();
    out_.branch(out_.compare(LLVMIntNE, next, end), loop, after);
    out_.move_to(after);
  }

  /// Rounds of less than a byte each write the last eight rows' bits, which is right when the byte is complete.
  void store_mask(const Store& store, Val row, Val bits, Block loop, Block before) {
    if (round_rows_ < kRowsInByte) {
      const Block last = out_.block();
      LLVMPositionBuilder(out_.builder(), loop, LLVMGetFirstInstruction(loop));
      const Val earlier = out_.phi(out_.i64, {{out_.int64(0), before}});
      out_.move_to(last);
      const int rows = static_cast<int>(round_rows_);
      bits = out_.bit_or(out_.shift_right(earlier, rows), out_.shift_left(bits, static_cast<int>(kRowsInByte) - rows));
      Emitter::add_incoming(earlier, {bits, last});
    }
    frame_.store_bits(store, row, bits, std::max(round_rows_, kRowsInByte));
  }

  /// A bit for each row of a round.
  Val bits_of(std::vector<Step>& steps, Id mask) {
    Val bits = steps[0].bits(mask);
    for (unsigned copy = 1; copy < steps.size(); ++copy) {
      bits = out_.bit_or(bits, out_.shift_left(steps[copy].bits(mask), static_cast<int>(copy * lanes_)));
    }
    return bits;
  }

  /// Once for each cache line of doubles.
  void prefetch(std::vector<Step>& steps) {
    constexpr unsigned kRowsInLine = 8;
    constexpr int kRowsAhead = 96;
    for (std::size_t copy = 0; copy < steps.size(); copy += kRowsInLine / lanes_) {
      for (const Id id : schedule_.order()) {
        if (graph_[id].form == Form::Column) steps[copy].prefetch(graph_[id].data, kRowsAhead);
      }
    }
  }

  void emit_bodies(std::vector<Step>& steps) {
    const std::vector<Id>& order = schedule_.order();
    // The copies' calls do not depend on each other, so side by side they overlap in the CPU.
    const bool interleave = calls_math();
    for (std::size_t i = 0; interleave && i < order.size(); ++i) {
      for (Step& step : steps) step.emit(order[i]);
    }
    for (Step& step : steps) {
      for (std::size_t i = 0; !interleave && i < order.size(); ++i) step.emit(order[i]);
      for (const Store& store : flat_.stores) {
        if (store.is_mask()) continue;
        const bool streams = residence_ == Residence::Memory && store.to == Store::To::Numbers;
        streams ? step.stream(store) : step.store(store);
      }
    }
  }

  /// Gives the block's replay bits.
  Val store_words() {
    Val replay = out_.int64(0);
    for (const Store& store : flat_.stores) {
      if (is_stored_in_loop(store)) continue;
      const Val bits = word(store.node);
      frame_.store_word(store, bits);
      if (store.to == Store::To::Replay) replay = bits;
    }
    return replay;
  }

  Emitter& out_;
  const Flat& flat_;
  const Graph& graph_;
  Frame& frame_;
  Residence residence_;
  Schedule schedule_;
  unsigned lanes_;
  unsigned round_rows_;
  std::vector<Val> sources_;
  std::map<Id, Val> gathered_;
};

}  // namespace
}  // namespace vector

EmittedKernel emit_kernel(Emitter& out, const ir::Module& module, std::span<const runtime::ColumnShape> shapes,
                          const std::string& name, Residence residence) {
  vector::Flat flat = vector::flatten(module, shapes);
  vector::drop_added_zeros(flat);
  EmittedKernel kernel;
  kernel.function = out.add_function(name, out.i1, {out.ptr, out.i64}, Linkage::Exported);
  out.begin_function(kernel.function);
  vector::Frame frame(out, flat, shapes, Emitter::parameter(kernel.function, 0));
  vector::KernelEmitter(out, flat, frame, residence).emit(Emitter::parameter(kernel.function, 1));
  Emitter::erase_unused(kernel.function);
  kernel.choices = std::move(flat.strings);
  return kernel;
}

}  // namespace treejit::codegen
