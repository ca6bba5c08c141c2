#include "codegen/native/frame.hpp"

#include <algorithm>
#include <cstddef>

#include "runtime/evaluation.hpp"

namespace treejit::codegen {

Val Frame::Area::address(Emitter& out, std::uint32_t index) {
  if (base == nullptr) base = out.stack_slot(out.struct_type({out.i64, out.i64}));
  size = std::max(size, index + 1);
  return out.offset(base, index * kValueBytes);
}

void Frame::Area::finish(Emitter& out) const {
  if (base != nullptr) LLVMSetOperand(base, 0, out.int32(size));
}

Frame::Slot Frame::reserve() {
  if (free_.empty()) return slots_.size++;
  const Slot slot = free_.back();
  free_.pop_back();
  return slot;
}

void Frame::release(Slot slot) {
  const Val place = address(slot);
  const auto drop = [&] { return out_.call_external("treejit_rt_release", out_.void_type, {place}); };
  out_.unless(Data(out_).is_counted(out_.load(out_.i64, place)), nullptr, drop, Likely::Either);
}

Block Frame::exit_from_here() {
  if (exit_ == nullptr) exit_ = out_.add_block("failed");
  failing_sites_.push_back({out_.int32(out_.site()), out_.block()});
  failing_depths_.push_back({out_.int64(depth_taken_ ? 1 : 0), out_.block()});
  return exit_;
}

void Frame::fail() { out_.jump(exit_from_here()); }

void Frame::check(Val ok) {
  const Block next = out_.add_block();
  out_.branch(ok, next, exit_from_here(), Likely::Yes);
  out_.move_to(next);
}

void Frame::clear_slots_on_entry() {
  Val first = LLVMGetFirstInstruction(LLVMGetEntryBasicBlock(out_.function()));
  while (LLVMIsAAllocaInst(first) != nullptr) first = LLVMGetNextInstruction(first);
  LLVMPositionBuilderBefore(out_.builder(), first);
  out_.intrinsic("llvm.memset", {out_.ptr, out_.i64},
                 {slots_.base, Emitter::zero(out_.i8), out_.int64(slots_.size * kValueBytes), out_.boolean(false)});
}

bool Frame::finish(ir::FunctionId function) {
  out_.set_site(0);
  slots_.finish(out_);
  scratch_.finish(out_);
  if (exit_ == nullptr) return false;
  if (slots_.base != nullptr) clear_slots_on_entry();
  if (const Block last = LLVMGetLastBasicBlock(out_.function()); last != exit_) LLVMMoveBasicBlockAfter(exit_, last);
  out_.move_to(exit_);
  const Val site = out_.phi(out_.i32, failing_sites_);
  const auto is_taken = [](const Incoming& edge) { return LLVMIsNull(edge.value) == 0; };
  if (std::any_of(failing_depths_.begin(), failing_depths_.end(), is_taken)) {
    const Val taken = out_.phi(out_.i64, failing_depths_);
    const Val depth = out_.offset(evaluation_, offsetof(runtime::EvaluationState, depth_left));
    out_.store(out_.add(out_.load(out_.i64, depth), taken), depth);
  }
  const Val slots = slots_.base != nullptr ? slots_.base : Emitter::zero(out_.ptr);
  out_.call_external("treejit_rt_unwind", out_.void_type,
                     {evaluation_, site, out_.int32(function), slots, out_.int32(slots_.size)});
  return true;
}

}  // namespace treejit::codegen
