// A kernel is a loop over blocks of 64 rows round a loop over registers. The outer one scans strings and combines
// bitmaps a word at a time; the inner one computes numbers, and gathers the masks that depend on them into words.

#include "codegen/vector/kernel.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "codegen/vector/step.hpp"
#include "ir/support/stack.hpp"

namespace treejit::codegen {
namespace vector {
namespace {

constexpr int kBlockRows = runtime::kKernelRowMultiple;

class KernelEmitter {
 public:
  KernelEmitter(Emitter& out, const Flat& flat, Frame& frame)
      : out_(out),
        flat_(flat),
        graph_(flat.graph),
        frame_(frame),
        lanes_(vector_lanes(out.cpu())),
        scheduled_(graph_.size()),
        sources_(graph_.size()) {
    for (const Store& store : flat.stores) store.is_mask() ? schedule_word(store.node) : schedule(store.node);
    interleave_chains();
  }

  void emit(Val rows) {
    const Block entry = out_.block();
    const Block block = out_.add_block("block");
    const Block done = out_.add_block("done");
    out_.branch(out_.compare(LLVMIntSGT, rows, out_.int64(0)), block, done, Likely::Yes);

    out_.move_to(block);
    const Val first = out_.phi(out_.i64, {{out_.int64(0), entry}});
    const Val replayed_before = out_.phi(out_.i64, {{out_.int64(0), entry}});
    const Val end = works_by_block() ? out_.add(first, out_.int64(kBlockRows)) : rows;
    place_constants();
    begin_block(first);
    if (!order_.empty()) emit_steps(first, end);
    const Val replayed = out_.bit_or(replayed_before, store_words());
    const Block last = out_.block();
    Emitter::add_incoming(first, {end, last});
    Emitter::add_incoming(replayed_before, {replayed, last});
    out_.branch(out_.compare(LLVMIntSLT, end, rows), block, done);

    out_.move_to(done);
    out_.give(out_.is_nonzero(out_.phi(out_.i64, {{out_.int64(0), entry}, {replayed, last}})));
  }

 private:
  /// Deeper operands go first, which keeps few values alive in a long chain.
  void schedule(Id id) {
    if (scheduled_[id]) return;
    scheduled_[id] = true;
    ir::check_stack();
    if (!graph_.is_bitmap(id)) {
      std::array<Id, 3> operands = graph_[id].operands;
      std::sort(operands.begin(), operands.end(),
                [&](Id a, Id b) { return std::pair(graph_.height(a), b) > std::pair(graph_.height(b), a); });
      for (const Id operand : operands) {
        if (operand > kTrue) schedule(operand);
      }
    }
    order_.push_back(id);
  }

  /// Where an op would wait for the one just before it, brings forward one from nearby that would not.
  void interleave_chains() {
    constexpr std::ptrdiff_t kWindow = 24;
    constexpr int kDistance = 3;
    std::vector<int> ready_at(graph_.size(), std::numeric_limits<int>::max());
    ready_at[kFalse] = ready_at[kTrue] = 0;
    const auto is_leaf = [&](Id id) { return graph_.is_bitmap(id) || graph_.height(id) == 0; };
    int now = 0;
    const auto can_start = [&](Id id) {
      const auto& operands = graph_[id].operands;
      return is_leaf(id) ||
             std::all_of(operands.begin(), operands.end(), [&](Id each) { return ready_at[each] <= now; });
    };
    for (auto next = order_.begin(); next != order_.end(); ++next) {
      const auto end = next + std::min(kWindow, order_.end() - next);
      if (const auto found = std::find_if(next, end, can_start); found != end) std::rotate(next, found, found + 1);
      ready_at[*next] = is_leaf(*next) ? now : now++ + kDistance;
    }
  }

  /// Whether the mask is better computed from its operands' words than gathered.
  [[nodiscard]] bool combines_words(Id mask) const {
    const Node& node = graph_[mask];
    if (node.form != Form::And && node.form != Form::Or) return node.form == Form::Not;
    return graph_.is_bitmap(node.operands[0]) || graph_.is_bitmap(node.operands[1]);
  }

  void schedule_word(Id mask) {
    ir::check_stack();
    if (graph_.is_bitmap(mask)) return;
    if (combines_words(mask)) {
      for (const Id operand : graph_[mask].operands) schedule_word(operand);
    } else {
      schedule(mask);
      gathered_[mask] = nullptr;
    }
  }

  Val word(Id mask) {
    ir::check_stack();
    if (graph_.is_bitmap(mask)) return frame_.word(mask);
    if (!combines_words(mask)) return gathered_.at(mask);
    const Node& node = graph_[mask];
    const Val first = word(node.operands[0]);
    if (node.form == Form::Not) return out_.bit_not(first);
    const Val second = word(node.operands[1]);
    return node.form == Form::And ? out_.bit_and(first, second) : out_.bit_or(first, second);
  }

  [[nodiscard]] bool is_pass(Id id) const { return graph_[id].form == Form::Key || graph_[id].form == Form::Length; }

  [[nodiscard]] bool works_by_block() const {
    return std::any_of(flat_.stores.begin(), flat_.stores.end(), [](const Store& store) { return store.is_mask(); }) ||
           count([&](Id id) { return graph_.is_bitmap(id) || is_pass(id); }) != 0;
  }

  template <class Test>
  [[nodiscard]] std::ptrdiff_t count(Test test) const {
    return std::count_if(order_.begin(), order_.end(), test);
  }

  [[nodiscard]] bool calls_math() const {
    return count([&](Id id) { return graph_[id].form == Form::Math; }) != 0;
  }

  /// The most values, constants apart, that a step holds at once.
  [[nodiscard]] std::ptrdiff_t most_live() const {
    std::vector<bool> live(graph_.size());
    std::ptrdiff_t held = 0;
    const auto hold = [&](Id id) {
      if (id <= kTrue || live[id] || graph_[id].form == Form::Constant) return;
      live[id] = true;
      ++held;
    };
    for (const Store& store : flat_.stores) {
      if (!store.is_mask()) hold(store.node);
    }
    for (const auto& [mask, bits] : gathered_) hold(mask);
    std::ptrdiff_t most = held;
    for (auto id = order_.rbegin(); id != order_.rend(); ++id) {
      if (live[*id]) --held;
      if (graph_.is_bitmap(*id)) continue;
      for (const Id operand : graph_[*id].operands) hold(operand);
      most = std::max(most, held);
    }
    return most;
  }

  /// A short body is repeated, so that the loop's own instructions do not count. Compile time grows with each copy.
  [[nodiscard]] unsigned copies() const {
    constexpr std::ptrdiff_t kShortBody = 24;
    // Beside a call of SLEEF, a second copy is worth more.
    constexpr std::ptrdiff_t kShortBodyWithMath = 64;
    const auto operations = count([&](Id id) { return graph_[id].form != Form::Constant; });
    return operations <= (calls_math() ? kShortBodyWithMath : kShortBody) ? 2 : 1;
  }

  /// LLVM would keep every constant in a register and, when they run out, rotate them all in each round.
  void place_constants() {
    const bool has_many_registers = out_.cpu() == Cpu::Avx512 || out_.cpu() == Cpu::Neon;
    constexpr std::ptrdiff_t kTemporaries = 2;
    std::ptrdiff_t spare = (has_many_registers ? 32 : 16) - kTemporaries - most_live();
    const std::ptrdiff_t bitmaps = count([&](Id id) { return graph_.is_bitmap(id); });
    if (bitmaps != 0 && out_.cpu() != Cpu::Avx512) spare -= bitmaps + 1;
    for (const Id id : order_) {
      const Node& node = graph_[id];
      if (node.form != Form::Constant || node.data == 0 || node.data == ~std::uint64_t{0} || --spare >= 0) continue;
      const std::vector<std::uint64_t> lanes(lanes_, node.data);
      const unsigned size = lanes_ * sizeof node.data;
      sources_[id] = out_.bytes({reinterpret_cast<const char*>(lanes.data()), size}, size);
    }
  }

  void begin_block(Val first) {
    frame_.begin_block(first);
    for (const Id id : order_) {
      out_.set_site(graph_.site(id));
      if (is_pass(id)) sources_[id] = frame_.emit_pass(graph_[id]);
      if (graph_.is_bitmap(id)) frame_.word(id);
    }
    // After the calls, which keep no vector register.
    for (const Id id : order_) {
      if (graph_.is_bitmap(id)) sources_[id] = Step::bit_source(out_, frame_.word(id));
    }
  }

  void emit_steps(Val first, Val end) {
    const Block before = out_.block();
    const Block loop = out_.add_block("step");
    out_.jump(loop);
    out_.move_to(loop);
    const Val row = out_.phi(out_.i64, {{first, before}});
    const Val first_cursor = Step::first_cursor(out_);
    const Val cursor = out_.phi(Emitter::type_of(first_cursor), {{first_cursor, before}});
    for (auto& [mask, bits] : gathered_) bits = out_.phi(out_.i64, {{out_.int64(0), before}});

    const unsigned rows = copies() * lanes_;
    std::vector<Step> steps;
    for (unsigned offset = 0; offset < rows; offset += lanes_) {
      const Val start = offset == 0 ? row : out_.add(row, out_.int64(offset));
      steps.emplace_back(out_, flat_, frame_, sources_, start, Step::advance_cursor(out_, cursor, offset));
    }
    emit_bodies(steps);

    out_.set_site(0);
    const Block last = out_.block();
    for (auto& [mask, bits] : gathered_) {
      Val shifted = out_.shift_right(bits, static_cast<int>(rows));
      for (unsigned copy = 0; copy < steps.size(); ++copy) {
        shifted = out_.bit_or(
            shifted, out_.shift_left(steps[copy].bits(mask), static_cast<int>(kBlockRows - rows + copy * lanes_)));
      }
      Emitter::add_incoming(std::exchange(bits, shifted), {shifted, last});
    }
    const Val next = out_.add(row, out_.int64(rows));
    Emitter::add_incoming(row, {next, last});
    Emitter::add_incoming(cursor, {Step::advance_cursor(out_, cursor, rows), last});
    const Block after = out_.add_block();
    out_.branch(out_.compare(LLVMIntNE, next, end), loop, after);
    out_.move_to(after);
  }

  void emit_bodies(std::vector<Step>& steps) {
    // The copies' calls do not depend on each other, so side by side they overlap in the CPU.
    const bool interleave = calls_math();
    for (std::size_t i = 0; interleave && i < order_.size(); ++i) {
      for (Step& step : steps) step.emit(order_[i]);
    }
    for (Step& step : steps) {
      for (std::size_t i = 0; !interleave && i < order_.size(); ++i) step.emit(order_[i]);
      for (const Store& store : flat_.stores) {
        if (!store.is_mask()) step.store(store);
      }
    }
  }

  /// Gives the block's replay bits.
  Val store_words() {
    Val replay = out_.int64(0);
    for (const Store& store : flat_.stores) {
      if (!store.is_mask()) continue;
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
  unsigned lanes_;
  std::vector<Id> order_;  ///< What the inner loop computes.
  std::vector<bool> scheduled_;
  std::vector<Val> sources_;
  std::map<Id, Val> gathered_;
};

}  // namespace
}  // namespace vector

EmittedKernel emit_kernel(Emitter& out, const ir::Module& module, std::span<const runtime::ColumnShape> shapes,
                          const std::string& name) {
  vector::Flat flat = vector::flatten(module, shapes);
  vector::drop_added_zeros(flat);
  EmittedKernel kernel;
  kernel.function = out.add_function(name, out.i1, {out.ptr, out.i64}, Linkage::Exported);
  out.begin_function(kernel.function);
  vector::Frame frame(out, flat, shapes, Emitter::parameter(kernel.function, 0));
  vector::KernelEmitter(out, flat, frame).emit(Emitter::parameter(kernel.function, 1));
  kernel.can_replay = !flat.stores.empty() && flat.stores.back().to == vector::Store::To::Replay;
  kernel.choices = std::move(flat.strings);
  return kernel;
}

}  // namespace treejit::codegen
