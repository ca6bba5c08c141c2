#pragma once

// The register machine's code. A frame has two kinds of register, both the size of a `Value`:
//  - Plain ones never own a reference. They need no set-up and are overwritten blindly.
//  - Counted ones always hold a valid value. They start undefined, a write releases what they held, and leaving the
//    frame, by return or by failure, releases them all.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ir/module.hpp"
#include "runtime/value.hpp"

namespace treejit::runtime {

class Executable;

/// A byte offset from the frame's base: negative for a counted register.
using Register = std::int32_t;

/// A register, or with `kConstantOperand` a byte offset into the routine's constants.
using Operand = std::int32_t;
inline constexpr Operand kConstantOperand = 1;
/// The register is counted and this is its last use: an op that keeps the value takes it out.
inline constexpr Operand kMovedOperand = 2;
inline constexpr Operand kOperandFlags = kConstantOperand | kMovedOperand;

// `a` is the result's register or a jump's distance in bytes; `b` and `c` are operands. A list is `c` operands from
// `Routine::operands[b]`. An op on two numbers has three forms: two registers, `b` and `number`, `number` and `c`.
// A `Jump...` jumps if its test gives `sense`.
// clang-format off
#define TREEJIT_SPECIAL_OPCODES(X) \
  X(UnaryMath) X(BinaryMath)     /* `index` is into the math table. */ \
  X(Is) X(JumpIs)                /* `index` is the kinds. */ \
  X(IsFinite) X(JumpIsFinite) X(Same) X(Member) X(Not) X(And) X(Or) X(BoolToNumber) \
  X(StringLength) X(StringLengthUtf16) X(Concat) \
  X(Array) X(ArrayLength) X(ArrayGet) X(ArrayHas) X(ArrayPush) X(Object) X(ObjectGet) X(ObjectHas) X(ObjectSet) \
  X(Cell) X(Load) X(Store) X(Closure) X(Error) X(ErrorMessage) \
  X(Call) X(Apply) X(CallFunction) X(CallLibrary) X(CallHost) X(Observe) \
  X(PlainInputs)                 /* A list of pairs: the input's byte offset, its register. */ \
  X(Input) X(GuestInput) \
  X(Copy)                        /* To a plain register. */ \
  X(Assign)                      /* To a counted register. */ \
  X(Drop)                        /* Releases registers `a`, `b` and `c`. */ \
  X(Jump) X(JumpIf) \
  X(NextRound)                   /* Adds one to `b`, and jumps if that is below `c`. */ \
  X(Return) X(ReturnMany) X(Raise) X(Unreachable)

#define TREEJIT_ONE_FORM(name, ...) TREEJIT_OPCODE(name)
#define TREEJIT_THREE_FORMS(name, ...) \
  TREEJIT_OPCODE(name) TREEJIT_OPCODE(name##Constant) TREEJIT_OPCODE(Constant##name)
#define TREEJIT_THREE_JUMPS(name, ...) TREEJIT_THREE_FORMS(Jump##name, )

/// Applies the macro TREEJIT_OPCODE to each opcode.
#define TREEJIT_OPCODES \
  TREEJIT_UNARY_NUMBER_OPS(TREEJIT_ONE_FORM) TREEJIT_BINARY_NUMBER_OPS(TREEJIT_THREE_FORMS) \
  TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_THREE_FORMS) TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_THREE_JUMPS) \
  TREEJIT_STRING_TEST_OPS(TREEJIT_ONE_FORM) TREEJIT_SPECIAL_OPCODES(TREEJIT_OPCODE)

enum class Opcode : std::uint8_t {
#define TREEJIT_OPCODE(name) name,
  TREEJIT_OPCODES
#undef TREEJIT_OPCODE
};
// clang-format on

struct Routine;
struct HostBinding;

struct Code {
  Opcode opcode = Opcode::Unreachable;
  bool sense = false;  ///< For `CallHost`: a failure gives null.
  std::int32_t a = 0;
  std::int32_t b = 0;
  std::int32_t c = 0;
  union {
    double number = 0;
    std::size_t index;
    const Routine* callee;
    const Value* value;
  };
};

/// The `try` that an instruction's failure goes to.
struct Handler {
  std::uint32_t target = 0;  ///< An index into the code.
  ir::SiteId site = 0;
  Register error = 0;
};

/// What is needed of an instruction only when it fails.
struct Origin {
  ir::SiteId site = 0;
  std::int32_t handler = -1;
};

/// An IR function, ready to run.
struct Routine {
  std::vector<Code> code;
  std::vector<Value> constants;
  std::vector<Operand> operands;  ///< Starts with the parameters' registers.
  std::uint32_t parameter_count = 0;
  std::uint32_t capture_count = 0;
  std::uint32_t result_count = 0;
  std::uint32_t counted_bytes = 0;
  std::uint32_t plain_bytes = 0;  ///< After the plain registers comes room for a call's arguments.
  std::uint32_t frame_bytes = 0;
  bool has_rest = false;
  bool makes_calls = false;
  ir::FunctionId id = 0;
  const Executable* executable = nullptr;
  const ir::Function* function = nullptr;
  const HostBinding* guest_host_functions = nullptr;
  std::vector<Origin> origins;  ///< By instruction.
  std::vector<Handler> handlers;
};

}  // namespace treejit::runtime
