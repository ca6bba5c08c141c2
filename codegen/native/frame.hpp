#pragma once

#include <cstdint>
#include <vector>

#include "codegen/native/datum.hpp"

namespace treejit::codegen {

/// A function's stack memory, and its one exit for failures.
///
/// Each reference that the function owns lies in a slot, and every other slot holds nothing counted. So that exit
/// releases all slots without knowing where it was reached from, and code size stays linear.
class Frame {
 public:
  using Slot = std::uint32_t;

  Frame(Emitter& out, Val evaluation) : out_(out), evaluation_(evaluation) {}

  Slot reserve();
  /// The code has left the slot empty on every path that goes on.
  void give_back(Slot slot) { free_.push_back(slot); }
  Val address(Slot slot) { return slots_.address(out_, slot); }
  void clear(Slot slot) { out_.store(out_.int64(ir::kUndefined), address(slot)); }
  void release(Slot slot);

  /// Room for the operands and the result of one call of the runtime.
  Val scratch(std::uint32_t index) { return scratch_.address(out_, index); }

  /// Ends the block by taking the exit, as from the emitter's site.
  void fail();
  /// Takes the exit unless `ok`.
  void check(Val ok);

  /// Whether a failure from here on must give a level of call depth back.
  void set_depth_taken(bool taken) { depth_taken_ = taken; }

  /// Sizes the frame. If anything can fail, gives true and leaves the emitter in the exit, which lacks its return.
  bool finish(ir::FunctionId function);

 private:
  /// Values on the stack, whose number is known only at the end.
  struct Area {
    Val base = nullptr;
    std::uint32_t size = 0;

    Val address(Emitter& out, std::uint32_t index);
    void finish(Emitter& out) const;
  };

  Block exit_from_here();
  void clear_slots_on_entry();

  Emitter& out_;
  Val evaluation_;
  Area slots_;
  Area scratch_;
  std::vector<Slot> free_;
  Block exit_ = nullptr;
  std::vector<Incoming> failing_sites_;
  std::vector<Incoming> failing_depths_;
  bool depth_taken_ = false;
};

}  // namespace treejit::codegen
