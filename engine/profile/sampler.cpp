#include "engine/profile/sampler.hpp"

#include <array>
#include <atomic>
#include <exception>

#include "engine/profile/generated_frames.hpp"
#include "engine/profile/timer.hpp"
#include "ir/support/stack.hpp"
#include "ir/walk.hpp"
#include "runtime/interpreter/cursor.hpp"

namespace treejit::detail {
namespace {

using runtime::Cursor;

enum class Activity : std::uint8_t { Generated, Interpreter, Math, Runtime, Host, Raising, Driver };
constexpr std::array kActivityNames{"generated code", "interpreter",    "math functions",     "runtime library",
                                    "host functions", "raising errors", "columns and results"};

/// How many callers are searched for one in the program's own text.
constexpr int kMostCallers = 64;

/// What runs when an op is not in the code of its own tier, which is `usual`.
Activity activity_of(ir::Op op, Activity usual) {
  if (op == ir::Op::CallHost || op == ir::Op::CallHostOrNull) return Activity::Host;
  return ir::is_math(op) ? Activity::Math : op == ir::Op::CallLibrary ? Activity::Runtime : usual;
}

class Sampler {
 public:
  /// The rows run in frames below `stack_top`.
  Sampler(const ir::Module& module, std::span<const codegen::SiteRange> generated, const TrackedBlocks* blocks,
          std::uintptr_t stack_top)
      : module_(module),
        stack_top_(stack_top),
        frames_(generated),
        blocks_(blocks),
        op_of_site_(module.sites.size(), ir::Op::Unreachable),
        by_site_(module.sites.size()) {
    for (const ir::Function& function : module.functions) {
      ir::for_each_instruction(function, [&](const ir::Instruction& each) { op_of_site_[each.site] = each.op; });
    }
  }

  /// Called from the signal handler.
  void record(const ucontext_t& context) {
    const Sample sample = locate(context);
    ++by_site_[sample.site];
    const bool is_raising = std::uncaught_exceptions() > exceptions_before_;
    ++by_activity_[static_cast<std::size_t>(is_raising ? Activity::Raising : sample.activity)];
    ++total_;
  }

  [[nodiscard]] std::uint64_t total() const { return total_; }

  [[nodiscard]] Samples samples() const {
    Samples samples{total_, {}, {by_site_.begin(), by_site_.end()}};
    for (std::size_t index = 0; index < kActivityNames.size(); ++index) {
      samples.activities.push_back({kActivityNames[index], by_activity_[index]});
    }
    return samples;
  }

 private:
  struct Sample {
    Activity activity = Activity::Driver;
    ir::SiteId site = 0;
  };

  [[nodiscard]] bool is_placed(ir::SiteId site) const { return module_.sites[site].place != 0; }
  /// Zero in a program that `$eval` has loaded.
  [[nodiscard]] ir::SiteId site_of(const Cursor& cursor) const {
    return &cursor.routine->executable->module() == &module_ ? cursor.site() : 0;
  }

  /// The innermost interpreted call that is in the program's own text, and not in a library's.
  [[nodiscard]] const Cursor* placed_cursor(const Cursor* cursor) const {
    for (int left = kMostCallers; cursor != nullptr && left > 0; --left, cursor = cursor->caller) {
      if (is_placed(site_of(*cursor))) return cursor;
    }
    return nullptr;
  }

  [[nodiscard]] Sample locate(const ucontext_t& context) const {
    if (const auto site = blocks_ != nullptr ? blocks_->site() : std::nullopt) {
      return {activity_of(op_of_site_[*site], Activity::Interpreter), *site};
    }
    const Cursor* const cursor = innermost_cursor_;
    const Cursor* const placed = placed_cursor(cursor);
    const std::uintptr_t limit = placed != nullptr ? placed->stack : stack_top_;
    std::optional<GeneratedFrame> frame = frames_.innermost(context, limit);

    Sample sample;
    if (frame && (cursor == nullptr || frame->stack < cursor->stack)) {
      sample.activity =
          frame->is_running ? Activity::Generated : activity_of(op_of_site_[frame->site], Activity::Runtime);
    } else if (cursor != nullptr) {
      sample.activity = activity_of(op_of_site_[site_of(*cursor)], Activity::Interpreter);
    }
    for (int left = kMostCallers; frame && !is_placed(frame->site) && left > 0; --left) {
      frame = frames_.caller(*frame, limit);
    }
    sample.site = frame ? frame->site : placed != nullptr ? site_of(*placed) : 0;
    return sample;
  }

  const ir::Module& module_;
  std::uintptr_t stack_top_;
  const GeneratedFrames frames_;
  const TrackedBlocks* blocks_;
  const std::atomic<const Cursor*>& innermost_cursor_ = Cursor::innermost;
  const int exceptions_before_ = std::uncaught_exceptions();
  std::vector<ir::Op> op_of_site_;
  std::vector<std::atomic<std::uint64_t>> by_site_;
  std::array<std::atomic<std::uint64_t>, kActivityNames.size()> by_activity_{};
  std::atomic<std::uint64_t> total_ = 0;
};

}  // namespace

ir::Module with_distinct_sites(ir::Module module) {
  for (ir::Function& function : module.functions) {
    for (ir::Region& region : function.regions) {
      for (ir::Instruction& instruction : region.instructions) {
        const ir::Site site = module.sites[instruction.site];
        instruction.site = static_cast<ir::SiteId>(module.sites.size());
        module.sites.push_back(site);
      }
    }
  }
  return module;
}

Samples take_samples(const Replica& replica, std::span<const codegen::SiteRange> generated, const TrackedBlocks* blocks,
                     std::uint64_t wanted, const runtime::batch::Controls& controls) {
  Samples samples;
  // Entered first, so that no sample meets a switch of stacks.
  ir::on_large_stack([&] {
    Sampler sampler(replica.module(), generated, blocks, reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)));
    const auto record = [&](const ucontext_t& context) { sampler.record(context); };
    {
      const runtime::CursorTracking tracking;
      const SampleTimer timer(record);
      while (sampler.total() < wanted) replica.run(0, replica.rows(), runtime::batch::OnError::Null, controls);
    }
    samples = sampler.samples();
  });
  return samples;
}

}  // namespace treejit::detail
