#pragma once

// The op table. The enum, the text form, the verifier and result types come from it; what a scalar op computes is
// defined once, in runtime/operations.hpp.
//
// A typed op reads its operand as the kind that the table names. The operand's static type may be wider, as long as
// an `is` test has ruled the other kinds out on every path to the op. No op converts, and none checks.

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "ir/type.hpp"

namespace treejit::ir {

/// What an instruction does besides giving a value. Any instruction may also exceed a limit.
using Effects = std::uint8_t;
inline constexpr Effects kPure = 0;
inline constexpr Effects kAllocates = 1;  ///< Its result has an identity: it may be dropped, not merged.
inline constexpr Effects kReads = 2;      ///< Reads the heap that its operands reach.
inline constexpr Effects kWrites = 4;     ///< Changes the heap that its operands reach.
inline constexpr Effects kRaises = 8;
inline constexpr Effects kCalls = 16;  ///< Runs closures that its operands reach, with all that they may do.
inline constexpr Effects kHost = 32;   ///< The host can tell that it ran: never folded, merged, repeated or dropped.

/// What `Instruction::immediate` holds.
enum class Immediate : std::uint8_t {
  None,
  Constant,  ///< Index into `Function::constants`.
  Input,     ///< Index into `Module::inputs`.
  KindSet,
  Set,       ///< Index into `Module::sets`.
  Function,  ///< Index into `Module::functions`.
  Library,   ///< Index into `Module::library`.
  Host,      ///< Index into `Module::host_functions`.
};

// Each row: X(enumerator, text, immediate, effects, result type, operand kinds...). kMore repeats the operand before it
// zero or more times. The groups let a back end generate code for all ops of one shape.
// clang-format off

#define TREEJIT_UNARY_NUMBER_OPS(X) \
  X(Neg,    "neg",    None, kPure, kNumber, kNumber) \
  X(Abs,    "abs",    None, kPure, kNumber, kNumber) \
  X(Sqrt,   "sqrt",   None, kPure, kNumber, kNumber) \
  X(Floor,  "floor",  None, kPure, kNumber, kNumber) \
  X(Ceil,   "ceil",   None, kPure, kNumber, kNumber) \
  X(Trunc,  "trunc",  None, kPure, kNumber, kNumber) \
  X(Round,  "round",  None, kPure, kNumber, kNumber) /* JavaScript's: halves go up, and -0.4 gives -0. */ \
  X(Fround, "fround", None, kPure, kNumber, kNumber) /* The nearest float. */ \
  X(Clz32,  "clz32",  None, kPure, kInt32,  kNumber)

// Bitwise ops take their operands through JavaScript's ToInt32, and shift counts modulo 32.
#define TREEJIT_BINARY_NUMBER_OPS(X) \
  X(Add,    "add",     None, kPure, kNumber, kNumber, kNumber) \
  X(Sub,    "sub",     None, kPure, kNumber, kNumber, kNumber) \
  X(Mul,    "mul",     None, kPure, kNumber, kNumber, kNumber) \
  X(Div,    "div",     None, kPure, kNumber, kNumber, kNumber) \
  X(Mod,    "mod",     None, kPure, kNumber, kNumber, kNumber) /* C's fmod: exact, with the dividend's sign. */ \
  X(Min,    "min",     None, kPure, kNumber, kNumber, kNumber) /* NaN if either is; -0 is below 0. */ \
  X(Max,    "max",     None, kPure, kNumber, kNumber, kNumber) \
  X(BitAnd, "bit_and", None, kPure, kInt32,  kNumber, kNumber) \
  X(BitOr,  "bit_or",  None, kPure, kInt32,  kNumber, kNumber) \
  X(BitXor, "bit_xor", None, kPure, kInt32,  kNumber, kNumber) \
  X(Shl,    "shl",     None, kPure, kInt32,  kNumber, kNumber) \
  X(Shr,    "shr",     None, kPure, kInt32,  kNumber, kNumber) \
  X(Ushr,   "ushr",    None, kPure, kFinite, kNumber, kNumber) \
  X(Imul,   "imul",    None, kPure, kInt32,  kNumber, kNumber)

// C's functions of these names, from SLEEF's deterministic variants in every tier.
#define TREEJIT_UNARY_MATH_OPS(X) \
  X(Sin,   "sin",   None, kPure, kNumber, kNumber) \
  X(Cos,   "cos",   None, kPure, kNumber, kNumber) \
  X(Tan,   "tan",   None, kPure, kNumber, kNumber) \
  X(Asin,  "asin",  None, kPure, kNumber, kNumber) \
  X(Acos,  "acos",  None, kPure, kNumber, kNumber) \
  X(Atan,  "atan",  None, kPure, kNumber, kNumber) \
  X(Sinh,  "sinh",  None, kPure, kNumber, kNumber) \
  X(Cosh,  "cosh",  None, kPure, kNumber, kNumber) \
  X(Tanh,  "tanh",  None, kPure, kNumber, kNumber) \
  X(Asinh, "asinh", None, kPure, kNumber, kNumber) \
  X(Acosh, "acosh", None, kPure, kNumber, kNumber) \
  X(Atanh, "atanh", None, kPure, kNumber, kNumber) \
  X(Exp,   "exp",   None, kPure, kNumber, kNumber) \
  X(Expm1, "expm1", None, kPure, kNumber, kNumber) \
  X(Log,   "log",   None, kPure, kNumber, kNumber) \
  X(Log2,  "log2",  None, kPure, kNumber, kNumber) \
  X(Log10, "log10", None, kPure, kNumber, kNumber) \
  X(Log1p, "log1p", None, kPure, kNumber, kNumber) \
  X(Cbrt,  "cbrt",  None, kPure, kNumber, kNumber)

#define TREEJIT_BINARY_MATH_OPS(X) \
  X(Pow,   "pow",   None, kPure, kNumber, kNumber, kNumber) \
  X(Atan2, "atan2", None, kPure, kNumber, kNumber, kNumber) \
  X(Hypot, "hypot", None, kPure, kNumber, kNumber, kNumber)

// IEEE comparisons: false where an operand is NaN.
#define TREEJIT_NUMBER_COMPARISON_OPS(X) \
  X(Eq, "eq", None, kPure, kBool, kNumber, kNumber) \
  X(Lt, "lt", None, kPure, kBool, kNumber, kNumber) \
  X(Le, "le", None, kPure, kBool, kNumber, kNumber)

#define TREEJIT_STRING_TEST_OPS(X) \
  X(StringLt,      "string_lt",       None, kPure, kBool, kString, kString) /* By code point. */ \
  X(StringLtUtf16, "string_lt_utf16", None, kPure, kBool, kString, kString) \
  X(StartsWith,    "starts_with",     None, kPure, kBool, kString, kString) /* These three compare bytes. */ \
  X(EndsWith,      "ends_with",       None, kPure, kBool, kString, kString) \
  X(Contains,      "contains",        None, kPure, kBool, kString, kString) \
  X(Like,          "like",            None, kPure, kBool, kString, kString) /* Text, pattern; `_` is a code point. */

#define TREEJIT_OTHER_SCALAR_OPS(X) \
  X(Is,                "is",                  KindSet, kPure, kBool,   kAny) \
  X(Same,              "same",                None,    kPure, kBool,   kAny, kAny) /* JavaScript's `===`. */ \
  X(Member,            "member",              Set,     kPure, kBool,   kAny) /* `same` as one of the set. */ \
  X(IsFinite,          "is_finite",           None,    kPure, kBool,   kNumber) \
  X(Not,               "not",                 None,    kPure, kBool,   kBool) \
  X(And,               "and",                 None,    kPure, kBool,   kBool, kBool) \
  X(Or,                "or",                  None,    kPure, kBool,   kBool, kBool) \
  X(BoolToNumber,      "bool_to_number",      None,    kPure, kInt32,  kBool) \
  X(StringLength,      "string_length",       None,    kPure, kFinite, kString) /* In code points. */ \
  X(StringLengthUtf16, "string_length_utf16", None,    kPure, kFinite, kString) \
  X(Concat,            "concat",              None,    kPure, kString, kString, kString) /* Joins surrogates. */

#define TREEJIT_HEAP_OPS(X) \
  X(Array,        "array",         None,     kAllocates, kArray,    kAny, kMore) \
  X(ArrayLength,  "array_length",  None,     kReads,     kInt32,    kArray) \
  X(ArrayGet,     "array_get",     None,     kReads,     kAny,      kArray, kNumber) /* From 0; else undefined. */ \
  X(ArrayHas,     "array_has",     None,     kReads,     kBool,     kArray, kAny) /* By `same`. */ \
  X(ArrayPush,    "array_push",    None,     kWrites,    kNoResult, kArray, kAny) \
  X(Object,       "object",        None,     kAllocates, kObject,   kAny, kMore) /* Key, value...; as by object_set. */ \
  X(ObjectGet,    "object_get",    None,     kReads,     kAny,      kObject, kString) /* Undefined if missing. */ \
  X(ObjectHas,    "object_has",    None,     kReads,     kBool,     kObject, kString) \
  X(ObjectSet,    "object_set",    None,     kWrites,    kNoResult, kObject, kString, kAny) /* A new key goes last. */ \
  X(Cell,         "cell",          None,     kAllocates, kCell,     kAny) \
  X(Load,         "load",          None,     kReads,     kAny,      kCell) \
  X(Store,        "store",         None,     kWrites,    kNoResult, kCell, kAny) \
  X(Seal,         "seal",          None,     kWrites,    kNoResult, kCell, kAny) /* A store that no other follows. */ \
  X(Closure,      "closure",       Function, kAllocates, kFunction, kAny, kMore) /* The operands are its captures. */ \
  X(Error,        "error",         None,     kAllocates, kError,    kString, kString, kAny) /* Type, message, details. */ \
  X(ErrorMessage, "error_message", None,     kPure,      kString,   kError)

// `call` fills missing parameters with undefined and drops extra arguments, unless the callee has a rest parameter.
// `call_function` passes every parameter, captures first and the rest array last.
// The effects and results of library and host calls are those declared for the callee.
#define TREEJIT_CALL_OPS(X) \
  X(Call,           "call",              None,     kAnyCall, kAny,      kFunction, kAny, kMore) \
  X(Apply,          "apply",             None,     kAnyCall, kAny,      kFunction, kArray) \
  X(CallFunction,   "call_function",     Function, kAnyCall, kAny,      kAny, kMore) \
  X(CallLibrary,    "call_library",      Library,  kPure,    kAny,      kAny, kMore) \
  X(CallHost,       "call_host",         Host,     kPure,    kAny,      kAny, kMore) /* Raises if the host fails. */ \
  X(CallHostOrNull, "call_host_or_null", Host,     kPure,    kAny,      kAny, kMore) /* Null if it fails. */ \
  X(Observe,        "observe",           None,     kHost,    kNoResult, kAny) /* Shows a value to a tracer. */

// if:   runs one of two regions, and gives what that yields.
// loop: operands are a count and the first values of the carried variables. While the index, from 0, is below the
//       count, the region takes (index, carried...) and yields (go on?, carried...). Gives the last carried values.
// try:  gives (true, what the region yields), or (false, the error that it raised).
#define TREEJIT_STRUCTURE_OPS(X) \
  X(Const,       "const",       Constant, kPure,   kAny) \
  X(Input,       "input",       Input,    kPure,   kAny) /* The row's value; any function may read it. */ \
  X(If,          "if",          None,     kPure,   kAny,      kBool) \
  X(Loop,        "loop",        None,     kPure,   kAny,      kNumber, kAny, kMore) \
  X(Try,         "try",         None,     kPure,   kAny) \
  X(Yield,       "yield",       None,     kPure,   kNoResult, kAny, kMore) \
  X(Raise,       "raise",       None,     kRaises, kNoResult, kError) \
  X(Unreachable, "unreachable", None,     kPure,   kNoResult) /* Ends a region after code that does not return. */

#define TREEJIT_OPS(X) \
  TREEJIT_UNARY_NUMBER_OPS(X) TREEJIT_BINARY_NUMBER_OPS(X) TREEJIT_UNARY_MATH_OPS(X) TREEJIT_BINARY_MATH_OPS(X) \
  TREEJIT_NUMBER_COMPARISON_OPS(X) TREEJIT_STRING_TEST_OPS(X) TREEJIT_OTHER_SCALAR_OPS(X) TREEJIT_HEAP_OPS(X) \
  TREEJIT_CALL_OPS(X) TREEJIT_STRUCTURE_OPS(X)

enum class Op : std::uint8_t {
#define TREEJIT_ENUMERATOR(name, ...) name,
  TREEJIT_OPS(TREEJIT_ENUMERATOR)
#undef TREEJIT_ENUMERATOR
};
// clang-format on

/// A row of the op table.
struct OpInfo {
  std::string_view name;
  Immediate immediate = Immediate::None;
  Effects effects = kPure;
  Type result;  ///< Never, for an op without a result.
  std::array<Kinds, 3> operands{};
  std::uint8_t required_operands = 0;
  bool variadic = false;  ///< Further operands have the kinds `operands[required_operands]`.

  [[nodiscard]] constexpr Kinds operand(std::size_t index) const {
    return operands[index < required_operands ? index : required_operands];
  }
};

const OpInfo& info(Op op);
std::optional<Op> op_named(std::string_view name);

constexpr bool is_terminator(Op op) { return op >= Op::Yield; }
constexpr int region_count(Op op) { return op == Op::If ? 2 : op == Op::Loop || op == Op::Try ? 1 : 0; }
/// Whether the op's bits depend on the SLEEF family.
constexpr bool is_math(Op op) { return op >= Op::Sin && op <= Op::Hypot; }

}  // namespace treejit::ir
