#include "codegen/vector/frame.hpp"

#include <cstddef>

#include "ir/support/stack.hpp"
#include "runtime/host.hpp"

namespace treejit::codegen::vector {

using runtime::KernelCall;
using runtime::KernelColumn;
using runtime::KernelOutput;

Frame::Frame(Emitter& out, const Flat& flat, std::span<const runtime::ColumnShape> shapes, Val call)
    : out_(out), flat_(flat), shapes_(shapes), call_(call), entry_(out.block()), words_(flat.graph.size()) {}

Val Frame::pointer_at(Val base, std::size_t offset) {
  Val& pointer = pointers_[base][offset];
  if (pointer != nullptr) return pointer;
  const Block current = out_.block();
  LLVMPositionBuilder(out_.builder(), entry_, LLVMGetBasicBlockTerminator(entry_));
  pointer = out_.load(out_.ptr, out_.offset(base, static_cast<std::int64_t>(offset)));
  out_.move_to(current);
  return pointer;
}

Val Frame::column_field(std::uint64_t input, std::size_t offset) {
  return pointer_at(pointer_at(call_, offsetof(KernelCall, columns)), input * sizeof(KernelColumn) + offset);
}

Val Frame::values(std::uint64_t input) { return column_field(input, offsetof(KernelColumn, values)); }

Val Frame::column(std::uint64_t input) {
  return out_.offset(pointer_at(call_, offsetof(KernelCall, columns)),
                     static_cast<std::int64_t>(input * sizeof(KernelColumn)));
}

Val Frame::storage_code(std::uint64_t input) { return out_.int32(static_cast<std::int64_t>(storage(input))); }

Val Frame::buffer(const Store& store) {
  if (store.to == Store::To::Replay) return pointer_at(call_, offsetof(KernelCall, replay));
  std::size_t offset = offsetof(KernelOutput, kinds) + static_cast<std::size_t>(store.kind) * sizeof(void*);
  if (store.to == Store::To::Numbers) offset = offsetof(KernelOutput, numbers);
  if (store.to == Store::To::Choices) offset = offsetof(KernelOutput, choices);
  if (store.to == Store::To::Booleans) offset = offsetof(KernelOutput, booleans);
  return pointer_at(pointer_at(call_, offsetof(KernelCall, outputs)), store.output * sizeof(KernelOutput) + offset);
}

Val Frame::host_field(std::uint64_t function, std::size_t offset) {
  return pointer_at(pointer_at(call_, offsetof(KernelCall, host_functions)),
                    function * sizeof(runtime::HostBinding) + offset);
}

Val Frame::table(std::uint64_t index) { return out_.bytes(flat_.tables[index], alignof(std::uint64_t)); }

void Frame::begin_block(Val row) {
  row_ = row;
  byte_ = out_.shift_right(row, 3);
}

Val Frame::load_word(Val bitmap) { return out_.load(out_.i64, out_.element(out_.i8, bitmap, byte_), 1); }

void Frame::store_word(const Store& store, Val word) {
  out_.store(word, out_.element(out_.i8, buffer(store), byte_), 1);
}

void Frame::store_bits(const Store& store, Val row, Val bits, unsigned count) {
  const Val address = out_.element(out_.i8, buffer(store), out_.shift_right(row, 3));
  out_.store(out_.convert(LLVMTrunc, bits, out_.integer_type(count)), address, 1);
}

Val Frame::word(Id mask) {
  if (words_[mask] != nullptr) return words_[mask];
  ir::check_stack();
  out_.set_site(flat_.graph.site(mask));
  return words_[mask] = compute_word(flat_.graph[mask]);
}

Val Frame::compute_word(const Node& node) {
  if (node.form <= Form::True) return out_.int64(node.form == Form::True ? -1 : 0);
  if (node.form == Form::Valid) return load_word(column_field(node.data, offsetof(KernelColumn, validity)));
  if (node.form == Form::Flag) return load_word(values(node.data));
  if (node.form == Form::Scan) return scan(flat_.scans[node.data]);
  const Val first = word(node.operands[0]);
  if (node.form == Form::Not) return out_.bit_not(first);
  const Val second = word(node.operands[1]);
  if (node.form == Form::Or) return out_.bit_or(first, second);
  const Val common = out_.bit_and(first, second);
  if (node.form == Form::And) return common;
  const Val third = word(node.operands[2]);
  return out_.bit_or(common, out_.bit_and(out_.bit_not(first), third));
}

Val Frame::scan(const Scan& scan) {
  const auto call = [&](const char* name, List<Val> arguments) {
    return out_.call_external(name, out_.i64, arguments, Access::Reads);
  };
  const runtime::StringChoice& left = flat_.strings[scan.left];
  if (scan.test == runtime::ScanTest::Member) {
    return call("treejit_rt_scan_member", {column(left.input), storage_code(left.input), row_, table(scan.right)});
  }
  const runtime::StringChoice& right = flat_.strings[scan.right];
  const Val test = out_.int32(static_cast<std::int64_t>(scan.test));
  if (left.input >= 0 && right.input >= 0) {
    return call("treejit_rt_scan_columns", {column(left.input), storage_code(left.input), row_, test,
                                            column(right.input), storage_code(right.input)});
  }
  const std::int32_t input = std::max(left.input, right.input);
  const std::string& text = left.input < 0 ? left.text : right.text;
  return call(left.input < 0 ? "treejit_rt_scan_constant_first" : "treejit_rt_scan_constant",
              {column(input), storage_code(input), row_, test, out_.bytes(text),
               out_.int64(static_cast<std::int64_t>(text.size()))});
}

Val Frame::emit_pass(const Node& node) {
  const Val slot = out_.stack_slot(out_.i64, runtime::kKernelRowMultiple);
  const char* name = node.form == Form::Key            ? "treejit_rt_scan_keys"
                     : node.op == ir::Op::StringLength ? "treejit_rt_scan_lengths"
                                                       : "treejit_rt_scan_lengths_utf16";
  out_.call_external(name, out_.void_type, {column(node.data), storage_code(node.data), row_, slot});
  return slot;
}

}  // namespace treejit::codegen::vector
