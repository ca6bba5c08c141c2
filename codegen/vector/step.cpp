#include "codegen/vector/step.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <stdexcept>
#include <utility>

#include "codegen/emit/numbers.hpp"
#include "runtime/host.hpp"

namespace treejit::codegen::vector {
namespace {

using runtime::Storage;

constexpr std::int64_t kLargestExact = std::int64_t{1} << 53;

bool has_mask_registers(const Emitter& out) { return out.cpu() == Cpu::Avx512; }

unsigned cell_bits(Storage storage) {
  if (storage == Storage::Int8 || storage == Storage::UInt8) return 8;
  if (storage == Storage::Int16 || storage == Storage::UInt16) return 16;
  return storage == Storage::Int32 || storage == Storage::UInt32 || storage == Storage::Float32 ? 32 : 64;
}

/// The other ops gain from seeing a constant.
bool takes_memory_operand(const Node& node) {
  if (node.form == Form::Arithmetic) return node.op >= ir::Op::Add && node.op <= ir::Op::Div;
  return node.form == Form::Compare || node.form == Form::Select || node.form == Form::SameBits;
}

}  // namespace

Step::Step(Emitter& out, const Flat& flat, Frame& frame, const std::vector<Val>& sources, Val row, Val cursor)
    : out_(out),
      graph_(flat.graph),
      frame_(frame),
      sources_(sources),
      lanes_(vector_lanes(out.cpu())),
      has_mask_registers_(has_mask_registers(out)),
      numbers_(Emitter::vector_type(out.f64, lanes_)),
      integers_(Emitter::vector_type(out.i64, lanes_)),
      row_(row),
      cursor_(cursor),
      values_(flat.graph.size()),
      probes_(flat.graph.size()) {}

// With mask registers a word lies in memory and the cursor is a byte's index. Otherwise every lane holds the whole
// word, and the cursor holds each lane's own bit.
Val Step::bit_source(Emitter& out, Val word) {
  if (!has_mask_registers(out)) return out.splat(word, vector_lanes(out.cpu()));
  const Val slot = out.stack_slot(out.i64);
  out.store(word, slot);
  return slot;
}

Val Step::first_cursor(Emitter& out) {
  if (has_mask_registers(out)) return out.int64(0);
  std::vector<Val> bits;
  for (unsigned lane = 0; lane < vector_lanes(out.cpu()); ++lane) bits.push_back(out.int64(std::int64_t{1} << lane));
  return LLVMConstVector(bits.data(), static_cast<unsigned>(bits.size()));
}

Val Step::advance_cursor(Emitter& out, Val cursor, unsigned rows) {
  if (rows == 0) return cursor;
  return has_mask_registers(out) ? out.add(cursor, out.int64(rows / 8))
                                 : out.shift_left(cursor, static_cast<int>(rows));
}

Val Step::expand(Val source) {
  if (!has_mask_registers_) return mask_of(out_.compare(LLVMIntEQ, out_.bit_and(source, cursor_), cursor_));
  return out_.load(Emitter::vector_type(out_.i1, lanes_), out_.element(out_.i8, source, cursor_), 1);
}

Val Step::mask_of(Val condition) {
  return has_mask_registers_ ? condition : out_.convert(LLVMSExt, condition, out_.i64);
}

Val Step::condition_of(Val mask) {
  if (has_mask_registers_) return mask;
  const bool was_just_widened = LLVMIsASExtInst(mask) != nullptr && LLVMGetInstructionParent(mask) == out_.block();
  return was_just_widened ? LLVMGetOperand(mask, 0) : out_.compare(LLVMIntSLT, mask, Emitter::zero(integers_));
}

Val Step::bits(Id mask) {
  // Naming the instruction spares LLVM finding it, through types that the CPU lacks.
  if (out_.cpu() == Cpu::Avx2 || out_.cpu() == Cpu::Sse2) {
    const char* const name = out_.cpu() == Cpu::Avx2 ? "llvm.x86.avx.movmsk.pd.256" : "llvm.x86.sse2.movmsk.pd";
    return out_.convert(LLVMZExt, out_.intrinsic(name, {}, {out_.bit_cast(values_[mask], numbers_)}), out_.i64);
  }
  return out_.convert(LLVMZExt, out_.bit_cast(condition_of(values_[mask]), out_.integer_type(lanes_)), out_.i64);
}

/// x - x is zero for a finite x and otherwise NaN, and so is its product with each further number.
Val Step::probe_of(const Node& node) {
  const auto [first, second, third] = node.operands;
  if (node.form == Form::Finite) return out_.sub(values_[first], values_[first]);
  if (node.form != Form::And || probes_[first] == nullptr || probes_[second] == nullptr) return nullptr;
  const auto [checked, rest] =
      graph_[second].form == Form::Finite ? std::pair(second, first) : std::pair(first, second);
  const bool is_one = graph_[checked].form == Form::Finite;
  return out_.mul(probes_[rest], is_one ? values_[graph_[checked].operands[0]] : probes_[checked]);
}

void Step::emit(Id id) {
  out_.set_site(graph_.site(id));
  if (const Val probe = probes_[id] = probe_of(graph_[id])) {
    values_[id] = mask_of(out_.compare(LLVMRealORD, probe, probe));
    return;
  }
  values_[id] = graph_.is_bitmap(id) ? expand(sources_[id])
                : graph_[id].form == Form::Key || graph_[id].form == Form::Length
                    ? load(out_.f64, sources_[id], out_.bit_and(row_, out_.int64(runtime::kKernelRowMultiple - 1)))
                    : compute(graph_[id]);
}

void Step::store(const Store& store) {
  const bool is_choice = store.to == Store::To::Choices;
  const Val value = is_choice ? out_.convert(LLVMFPToSI, values_[store.node], out_.i32) : values_[store.node];
  out_.store(value, out_.element(is_choice ? out_.i32 : out_.f64, frame_.buffer(store), row_), 1);
}

void Step::stream(const Store& store) {
  constexpr unsigned kLanes = runtime::kStreamingAlignment / sizeof(double);
  const Val address = out_.element(out_.f64, frame_.buffer(store), row_);
  for (unsigned lane = 0; lane < lanes_; lane += kLanes) {
    out_.store_past_caches(out_.slice(values_[store.node], lane, kLanes), out_.offset(address, lane * sizeof(double)),
                           runtime::kStreamingAlignment);
  }
}

void Step::end_streaming(Emitter& out) {
  if (out.cpu() != Cpu::Neon) out.intrinsic("llvm.x86.sse.sfence", {}, {});
}

void Step::prefetch(std::uint64_t input, int rows_ahead) {
  const Ty cell = out_.integer_type(cell_bits(frame_.storage(input)));
  out_.prefetch(out_.element(cell, frame_.values(input), out_.add(row_, out_.int64(rows_ahead))));
}

/// The load is volatile so that LLVM leaves it in the loop, where it becomes the instruction's memory operand.
Val Step::operand(const Node& node, std::size_t index) {
  const Id id = node.operands[index];
  if (id == kFalse || graph_[id].form != Form::Constant || sources_[id] == nullptr || !takes_memory_operand(node)) {
    return values_[id];
  }
  const Val loaded = out_.load(numbers_, sources_[id]);
  LLVMSetVolatile(loaded, 1);
  return loaded;
}

Val Step::compute(const Node& node) {
  const Val first = operand(node, 0);
  const Val second = node.operands[1] != kFalse ? operand(node, 1) : nullptr;
  const Val third = operand(node, 2);
  switch (node.form) {
    case Form::Not:
      return out_.bit_not(first);
    case Form::And:
      return out_.bit_and(first, second);
    case Form::Or:
      return out_.bit_or(first, second);
    case Form::Blend:
    case Form::Select:
      return out_.select(condition_of(first), second, third);
    case Form::Compare:
      return mask_of(emit_number_op(out_, node.op, first, second));
    case Form::SameBits: {
      const Val selected = out_.bit_and(out_.bit_cast(first, integers_), out_.bit_cast(second, integers_));
      return mask_of(out_.compare(LLVMIntEQ, selected, out_.bit_cast(third, integers_)));
    }
    case Form::TooLarge:
      return mask_of(is_too_large(node.data));
    case Form::Constant:
      return out_.bit_cast(Emitter::integer(integers_, static_cast<std::int64_t>(node.data)), numbers_);
    case Form::Column:
      return load_column(node.data);
    case Form::Arithmetic:
      return emit_number_op(out_, node.op, first, second);
    case Form::Arguments:
      return spill(second);
    case Form::Member:
    case Form::Math:
    case Form::Host: {
      if (node.operands[2] == kTrue) return compute_guarded(node);
      const Ty type = node.form != Form::Member ? numbers_ : Emitter::type_of(third);
      return out_.unless(
          out_.any(condition_of(third)), Emitter::zero(type), [&] { return compute_guarded(node); }, Likely::Either);
    }
    default:
      throw std::logic_error("a kernel was asked of a module that has none");
  }
}

Val Step::compute_guarded(const Node& node) {
  if (node.form == Form::Member) return look_up(node);
  if (node.form == Form::Host) return call_host(node);
  const Val second = node.operands[1] != kFalse ? values_[node.operands[1]] : nullptr;
  return emit_number_op(out_, node.op, values_[node.operands[0]], second);
}

Val Step::load(Ty element, Val base, Val index) {
  return out_.load(Emitter::vector_type(element, lanes_), out_.element(element, base, index), 1);
}

Val Step::load_column(std::uint64_t input) {
  const auto cells = [&](Ty element) { return load(element, frame_.values(input), row_); };
  const auto small = [&](LLVMOpcode extend, Ty element) {
    return out_.convert(LLVMSIToFP, out_.convert(extend, cells(element), out_.i32), out_.f64);
  };
  // clang-format off
  switch (frame_.storage(input)) {
    case Storage::Int8:    return small(LLVMSExt, out_.i8);
    case Storage::Int16:   return small(LLVMSExt, out_.i16);
    case Storage::UInt8:   return small(LLVMZExt, out_.i8);
    case Storage::UInt16:  return small(LLVMZExt, out_.i16);
    case Storage::Int32:   return out_.convert(LLVMSIToFP, cells(out_.i32), out_.f64);
    case Storage::UInt32:  return out_.convert(LLVMUIToFP, cells(out_.i32), out_.f64);
    case Storage::Int64:
    case Storage::UInt64:  return from_int64(cells(out_.i64));
    case Storage::Float32: return out_.convert(LLVMFPExt, cells(out_.f32), out_.f64);
    default:               return cells(out_.f64);
  }
  // clang-format on
}

/// Before AVX-512 no instruction does it, so each half becomes the low bits of a large double. Every step is exact.
Val Step::from_int64(Val integers) {
  if (has_mask_registers_ || out_.cpu() == Cpu::Neon) return out_.convert(LLVMSIToFP, integers, out_.f64);
  const auto bits_of = [&](double number) { return Emitter::integer(integers_, std::bit_cast<std::int64_t>(number)); };
  const Val low = out_.bit_or(out_.bit_and(integers, Emitter::integer(integers_, 0xFFFF'FFFF)), bits_of(0x1p52));
  const Val high = out_.bit_xor(out_.shift_right(integers, 32), bits_of(0x1p84 + 0x1p63));
  const Val upper = out_.sub(out_.bit_cast(high, numbers_), Emitter::real(numbers_, 0x1p84 + 0x1p63 + 0x1p52));
  return out_.add(upper, out_.bit_cast(low, numbers_));
}

Val Step::is_too_large(std::uint64_t input) {
  const std::int64_t lowest = frame_.storage(input) == Storage::Int64 ? -kLargestExact : 0;
  const Val above_lowest = out_.sub(load(out_.i64, frame_.values(input), row_), Emitter::integer(integers_, lowest));
  return out_.compare(LLVMIntUGT, above_lowest, Emitter::integer(integers_, kLargestExact - lowest));
}

Val Step::spill(Val numbers) {
  const Val slot = out_.stack_slot(numbers_);
  out_.store(numbers, slot);
  return slot;
}

Val Step::look_up(const Node& node) {
  const Val slot = spill(values_[node.operands[0]]);
  out_.call_external("treejit_rt_find_numbers", out_.void_type, {frame_.table(node.data), slot, out_.int32(lanes_)});
  return mask_of(out_.compare(LLVMRealONE, out_.load(numbers_, slot), Emitter::zero(numbers_)));
}

Val Step::call_host(const Node& node) {
  std::vector<Val> arguments;
  for (Id rest = node.operands[0]; rest != kFalse; rest = graph_[rest].operands[0]) arguments.push_back(values_[rest]);
  std::reverse(arguments.begin(), arguments.end());
  const Val list = out_.stack_slot(out_.ptr, runtime::kMaxTypedArguments);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    out_.store(arguments[i], out_.offset(list, static_cast<std::int64_t>(i * sizeof(void*))));
  }
  const Val results = out_.stack_slot(numbers_);
  out_.call_pointer(
      frame_.host_field(node.data, offsetof(runtime::HostBinding, batch)), out_.void_type,
      {frame_.host_field(node.data, offsetof(runtime::HostBinding, user)), list, results, out_.int64(lanes_)});
  return out_.load(numbers_, results);
}

}  // namespace treejit::codegen::vector
