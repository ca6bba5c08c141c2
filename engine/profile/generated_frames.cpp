#include "engine/profile/generated_frames.hpp"

#include <unwind.h>

#include <algorithm>
#include <exception>

namespace treejit::detail {
namespace {

constexpr int kMostFrames = 256;
constexpr std::uintptr_t kLargestFrameBytes = std::uintptr_t{32} << 10;

[[gnu::no_sanitize_address]] std::uintptr_t word_at(std::uintptr_t address) {
  return *reinterpret_cast<const volatile std::uintptr_t*>(address);  // NOLINT(performance-no-int-to-ptr)
}

}  // namespace

/// The C++ unwinder does not know generated code, so it ends at the first such frame, and shows that last.
struct GeneratedFrames::Walk {
  const GeneratedFrames& frames;
  std::uintptr_t limit;
  int frames_left = kMostFrames;
  std::uintptr_t last_address = 0;
  std::optional<GeneratedFrame> found;

  static _Unwind_Reason_Code visit(_Unwind_Context* context, void* state) {
    Walk& walk = *static_cast<Walk*>(state);
    const std::uintptr_t stack = _Unwind_GetCFA(context);
    if (stack >= walk.limit || --walk.frames_left == 0) return _URC_END_OF_STACK;
    walk.last_address = _Unwind_GetIP(context);
    const std::optional<ir::SiteId> site = walk.frames.site_at(walk.last_address - 1);
    if (site) walk.found = {*site, stack};
    return site ? _URC_END_OF_STACK : _URC_NO_REASON;
  }
};

GeneratedFrames::GeneratedFrames(std::span<const codegen::SiteRange> code) : code_(code) {
  // The first use of these may allocate, which a signal handler must not.
  Walk walk{*this, 0};
  if (std::uncaught_exceptions() >= 0) _Unwind_Backtrace(Walk::visit, &walk);
}

std::optional<ir::SiteId> GeneratedFrames::site_at(std::uintptr_t address) const {
  if (code_.empty() || address < code_.front().begin || address >= code_.back().end) return std::nullopt;
  const auto range = std::partition_point(code_.begin(), code_.end(), [&](auto& each) { return each.end <= address; });
  return address >= range->begin ? range->site : 0;
}

std::optional<GeneratedFrame> GeneratedFrames::innermost(const ucontext_t& context, std::uintptr_t limit) const {
  const auto address = static_cast<std::uintptr_t>(context.uc_mcontext.gregs[REG_RIP]);
  const auto stack = static_cast<std::uintptr_t>(context.uc_mcontext.gregs[REG_RSP]);
  if (code_.empty() || stack >= limit) return std::nullopt;
  if (const std::optional<ir::SiteId> site = site_at(address)) return GeneratedFrame{*site, stack, true};
  // An exception in flight may hold the unwinder's lock, or be rewriting the stack.
  if (std::uncaught_exceptions() != 0) return std::nullopt;
  Walk walk{*this, limit};
  _Unwind_Backtrace(Walk::visit, &walk);
  if (walk.found || walk.last_address != address) return walk.found;
  // No frame was left, so this is the stub that generated code jumps to a function through.
  const std::optional<ir::SiteId> site = site_at(word_at(stack) - 1);
  return site ? std::optional(GeneratedFrame{*site, stack + sizeof stack}) : std::nullopt;
}

std::optional<GeneratedFrame> GeneratedFrames::caller(const GeneratedFrame& frame, std::uintptr_t limit) const {
  limit = std::min(limit, frame.stack + kLargestFrameBytes);
  for (std::uintptr_t stack = frame.stack; stack < limit; stack += sizeof stack) {
    if (const std::optional<ir::SiteId> site = site_at(word_at(stack) - 1)) {
      return GeneratedFrame{*site, stack + sizeof stack};
    }
  }
  return std::nullopt;
}

}  // namespace treejit::detail
