#pragma once

// Builds one LLVM module. It wraps LLVM's C API, whose headers cost nothing to include, and every method that takes a
// value works alike on a scalar and on a vector. No instruction gets a fast-math flag.

#include <llvm-c/Core.h>

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "codegen/target.hpp"
#include "ir/module.hpp"

namespace treejit::codegen {

using Val = LLVMValueRef;
using Ty = LLVMTypeRef;
using Block = LLVMBasicBlockRef;

/// A borrowed list: `{a, b}`, a vector or a span.
template <class Element>
class List : public std::span<const Element> {
 public:
  List() = default;
  List(const std::initializer_list<Element>& items) : std::span<const Element>(items.begin(), items.size()) {}
  List(const std::vector<Element>& items) : std::span<const Element>(items) {}
  List(std::span<const Element> items) : std::span<const Element>(items) {}
};

struct Incoming {
  Val value = nullptr;
  Block from = nullptr;
};

enum class Linkage : std::uint8_t { Internal, Exported };
enum class Likely : std::uint8_t { Either, Yes, No };
/// What an external function does with memory. Calls of the first two kinds may be merged or dropped.
enum class Access : std::uint8_t { None, Reads, Any };

class LineTable;

class Emitter {
  struct ContextDeleter {
    void operator()(LLVMContextRef context) const { LLVMContextDispose(context); }
  };
  std::unique_ptr<LLVMOpaqueContext, ContextDeleter> context_;  // Owns the module.

 public:
  explicit Emitter(Cpu cpu);
  ~Emitter();
  Emitter(const Emitter&) = delete;
  Emitter& operator=(const Emitter&) = delete;

  const Ty void_type, i1, i8, i16, i32, i64, f32, f64, ptr;

  [[nodiscard]] LLVMContextRef context() const { return context_.get(); }
  [[nodiscard]] LLVMModuleRef module() const { return module_; }
  [[nodiscard]] LLVMBuilderRef builder() const { return builder_; }

  /// The level that new functions are for; never `Host`.
  [[nodiscard]] Cpu cpu() const { return cpu_; }
  /// For an object file, which holds code for several levels.
  void set_cpu(Cpu cpu);

  // Types. One lane is the scalar itself.
  [[nodiscard]] Ty integer_type(unsigned bits) const { return LLVMIntTypeInContext(context(), bits); }
  [[nodiscard]] Ty struct_type(List<Ty> fields) const;
  static Ty vector_type(Ty element, unsigned lanes) { return lanes == 1 ? element : LLVMVectorType(element, lanes); }
  static Ty type_of(Val value) { return LLVMTypeOf(value); }
  static unsigned lanes_of(Val value);
  /// `element` in as many lanes as `shape` has.
  static Ty like(Val shape, Ty element) { return vector_type(element, lanes_of(shape)); }

  // Constants, repeated in every lane of a vector type.
  static Val integer(Ty type, std::int64_t value);
  static Val real(Ty type, double value);
  static Val zero(Ty type) { return LLVMConstNull(type); }
  [[nodiscard]] Val boolean(bool value) const { return integer(i1, value ? 1 : 0); }
  [[nodiscard]] Val int32(std::int64_t value) const { return integer(i32, value); }
  [[nodiscard]] Val int64(std::int64_t value) const { return integer(i64, value); }
  /// The address of read-only data. Equal bytes are stored once, and a NUL follows them.
  Val bytes(std::string_view data, unsigned alignment = 1);
  Val global(Val initial, bool writable = false);

  // Functions and blocks.
  /// Declares a function for the current CPU. LLVM changes an internal one's name if it is taken.
  Val add_function(const std::string& name, Ty result, List<Ty> parameters, Linkage linkage);
  /// Gives the function an entry block, and moves there.
  void begin_function(Val function);
  void add_attribute(Val function, std::string_view name, unsigned index = LLVMAttributeFunctionIndex,
                     std::uint64_t value = 0) const;
  static Val parameter(Val function, unsigned index) { return LLVMGetParam(function, index); }
  [[nodiscard]] Block block() const { return LLVMGetInsertBlock(builder_); }
  [[nodiscard]] Val function() const { return LLVMGetBasicBlockParent(block()); }
  Block add_block(const char* name = "") { return LLVMAppendBasicBlockInContext(context(), function(), name); }
  void move_to(Block block);
  /// Stack memory that lasts for the whole function.
  Val stack_slot(Ty type, std::uint64_t count = 1);

  // Control flow.
  void jump(Block target) { LLVMBuildBr(builder_, target); }
  void branch(Val condition, Block yes, Block no, Likely likely = Likely::Either);
  /// Null returns nothing.
  void give(Val value) { value != nullptr ? LLVMBuildRet(builder_, value) : LLVMBuildRetVoid(builder_); }
  void unreachable() { LLVMBuildUnreachable(builder_); }
  Val phi(Ty type, List<Incoming> incoming = {});
  static void add_incoming(Val phi, Incoming incoming) { LLVMAddIncoming(phi, &incoming.value, &incoming.from, 1); }
  /// Gives `usual`, or what `compute` emits if the scalar `condition` holds.
  template <class Compute>
  Val unless(Val condition, Val usual, Compute compute, Likely likely = Likely::No) {
    const Block before = block();
    const Block taken = add_block();
    const Block after = add_block();
    branch(condition, taken, after, likely);
    move_to(taken);
    const Val computed = compute();
    const Block last = block();
    jump(after);
    move_to(after);
    return usual == nullptr ? nullptr : phi(type_of(usual), {{usual, before}, {computed, last}});
  }

  // Calls.
  Val call(Val function, List<Val> arguments);
  Val call_pointer(Val address, Ty result, List<Val> arguments);
  /// A C function that never throws: one of runtime/native/symbols.hpp, of SLEEF, or `memcmp`.
  Val call_external(const std::string& name, Ty result, List<Val> arguments, Access access = Access::Any);
  /// `overloads` are the types that the intrinsic's full name would list.
  Val intrinsic(std::string_view name, List<Ty> overloads, List<Val> arguments);

  // Memory. An alignment of zero is the type's own.
  Val load(Ty type, Val address, unsigned alignment = 0);
  void store(Val value, Val address, unsigned alignment = 0);
  void store_past_caches(Val value, Val address, unsigned alignment);
  void prefetch(Val address);
  Val element(Ty type, Val base, Val index) { return LLVMBuildGEP2(builder_, type, base, &index, 1, ""); }
  Val offset(Val base, std::int64_t bytes) { return bytes == 0 ? base : element(i8, base, int64(bytes)); }

  // Arithmetic. `add`, `sub` and `mul` take integers or floats.
  Val binary(LLVMOpcode opcode, Val a, Val b) { return LLVMBuildBinOp(builder_, opcode, a, b, ""); }
  Val add(Val a, Val b) { return binary(is_real(a) ? LLVMFAdd : LLVMAdd, a, b); }
  Val sub(Val a, Val b) { return binary(is_real(a) ? LLVMFSub : LLVMSub, a, b); }
  Val mul(Val a, Val b) { return binary(is_real(a) ? LLVMFMul : LLVMMul, a, b); }
  Val negate(Val real) { return LLVMBuildFNeg(builder_, real, ""); }
  /// These three skip an operand that is all ones or all zeros, since no middle end may follow.
  Val bit_and(Val a, Val b);
  Val bit_or(Val a, Val b);
  Val select(Val condition, Val yes, Val no);
  Val bit_xor(Val a, Val b) { return binary(LLVMXor, a, b); }
  Val bit_not(Val a) { return LLVMBuildNot(builder_, a, ""); }
  Val shift_left(Val a, int bits) { return binary(LLVMShl, a, integer(type_of(a), bits)); }
  Val shift_right(Val a, int bits) { return binary(LLVMLShr, a, integer(type_of(a), bits)); }
  Val compare(LLVMIntPredicate predicate, Val a, Val b) { return LLVMBuildICmp(builder_, predicate, a, b, ""); }
  Val compare(LLVMRealPredicate predicate, Val a, Val b) { return LLVMBuildFCmp(builder_, predicate, a, b, ""); }
  Val is_nonzero(Val a) { return compare(LLVMIntNE, a, zero(type_of(a))); }
  /// Converts each lane to `element`.
  Val convert(LLVMOpcode opcode, Val a, Ty element) { return LLVMBuildCast(builder_, opcode, a, like(a, element), ""); }
  Val bit_cast(Val a, Ty type) { return LLVMBuildBitCast(builder_, a, type, ""); }
  Val freeze(Val a) { return LLVMBuildFreeze(builder_, a, ""); }

  // Aggregates and vectors.
  Val field(Val aggregate, unsigned index) { return LLVMBuildExtractValue(builder_, aggregate, index, ""); }
  Val aggregate(List<Val> fields);
  Val splat(Val scalar, unsigned lanes);
  Val shuffle(Val a, Val b, List<int> lanes);
  Val slice(Val vector, unsigned first, unsigned count);
  /// Joins a power of two of vectors of one type.
  Val concatenate(List<Val> vectors);
  /// Whether any lane of a mask is set.
  Val any(Val mask);

  /// Erases the instructions that nothing uses, which instruction selection would spend time on.
  static void erase_unused(Val function);

  /// Starts a line table; functions begun later get their lines from `set_site`.
  void set_line_table(std::unique_ptr<LineTable> table);
  /// Where the next instructions come from. Costs nothing without a line table.
  void set_site(ir::SiteId site);
  [[nodiscard]] ir::SiteId site() const { return site_; }
  /// Ends the line table, and in a build with assertions verifies the module.
  void finish();
  [[nodiscard]] std::string text() const;

 private:
  static bool is_real(Val value);
  Ty function_type(Ty result, List<Val> arguments) const;
  Val call_typed(Ty type, Val callee, List<Val> arguments);

  LLVMModuleRef module_;
  LLVMBuilderRef builder_;
  Cpu cpu_;
  bool names_cpu_ = false;  ///< Whether functions state their CPU, instead of taking the target machine's.
  std::unordered_map<std::string, Val> bytes_;
  std::unique_ptr<LineTable> lines_;
  ir::SiteId site_ = 0;
};

}  // namespace treejit::codegen
