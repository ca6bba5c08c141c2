#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "runtime/interpreter/interpreter.hpp"

namespace treejit::runtime {

/// A running routine's registers and operands. Two words, passed by value.
struct Frame {
  char* base;
  const Routine* routine;

  [[gnu::always_inline]] [[nodiscard]] Value& at(Register offset) const {
    return *reinterpret_cast<Value*>(base + offset);
  }

  // These do not check the kind: unoptimised code may compute, and then ignore, a value that a test has ruled out.
  [[gnu::always_inline]] [[nodiscard]] double number(Register offset) const {
    return std::bit_cast<double>(at(offset).payload());
  }
  [[gnu::always_inline]] [[nodiscard]] bool boolean(Register offset) const { return at(offset).payload() != 0; }

  [[gnu::always_inline]] void put(Register plain, double number) const {
    new (&at(plain)) Value(Value::number(number));
  }
  [[gnu::always_inline]] void put(Register plain, bool truth) const { new (&at(plain)) Value(Value::boolean(truth)); }

  /// Takes over the reference of `owned`, which must not be released afterwards.
  [[gnu::always_inline]] void adopt(Register target, const Value& owned) const {
    if (target < 0) at(target).~Value();
    copy_bits(&at(target), owned);
  }

  [[gnu::always_inline]] void set(Register target, Value value) const {
    if (target < 0) at(target).~Value();
    move_into(&at(target), value);
  }

  [[gnu::always_inline]] [[nodiscard]] const Value& read(Operand operand) const {
    const char* origin =
        (operand & kConstantOperand) != 0 ? reinterpret_cast<const char*>(routine->constants.data()) : base;
    return *reinterpret_cast<const Value*>(origin + (operand & ~kOperandFlags));
  }

  /// Constructs an owned value in raw memory.
  [[gnu::always_inline]] void take_into(Value* target, Operand operand) const {
    if ((operand & kMovedOperand) != 0) {
      move_into(target, at(operand - kMovedOperand));
    } else {
      copy_into(target, read(operand));
    }
  }

  [[gnu::always_inline]] [[nodiscard]] Value take(Operand operand) const {
    Value value;
    take_into(&value, operand);
    return value;
  }

  [[gnu::always_inline]] [[nodiscard]] std::span<const Operand> list(const Code& code) const {
    return {routine->operands.data() + code.b, static_cast<std::size_t>(code.c)};
  }

  /// Takes the instruction's list into the room for arguments.
  [[gnu::always_inline]] [[nodiscard]] Value* take_arguments(const Code& code) const {
    auto* arguments = reinterpret_cast<Value*>(base + routine->plain_bytes);
    Value* next = arguments;
    for (const Operand operand : list(code)) take_into(next++, operand);
    return arguments;
  }
};

/// Raw room for a value, which is never released.
union Slot {
  Slot() {}
  ~Slot() {}
  Value value;
};

}  // namespace treejit::runtime
