#include "codegen/emit/emitter.hpp"

#include <llvm-c/Analysis.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "codegen/emit/line_table.hpp"

namespace treejit::codegen {
namespace {

// LLVM's MemoryEffects hold two bits, read and write, for each of three locations.
constexpr std::uint64_t kNoMemory = 0;
constexpr std::uint64_t kReadsMemory = 0b010101;
constexpr int kLikelyWeight = 2000;

template <class Element>
Element* data_of(List<Element> list) {
  return const_cast<Element*>(list.data());
}

template <class Element>
unsigned size_of(List<Element> list) {
  return static_cast<unsigned>(list.size());
}

bool is_vector(Ty type) { return LLVMGetTypeKind(type) == LLVMVectorTypeKind; }
Ty element_type(Ty type) { return is_vector(type) ? LLVMGetElementType(type) : type; }

Val repeat(Ty type, Val constant) {
  if (!is_vector(type)) return constant;
  std::vector<Val> lanes(LLVMGetVectorSize(type), constant);
  return LLVMConstVector(lanes.data(), static_cast<unsigned>(lanes.size()));
}

bool is_zeros(Val value) { return LLVMIsNull(value) != 0; }
bool is_ones(Val value) { return LLVMIsConstant(value) != 0 && value == LLVMConstAllOnes(LLVMTypeOf(value)); }

LLVMAttributeRef attribute(LLVMContextRef context, std::string_view name, std::uint64_t value = 0) {
  return LLVMCreateEnumAttribute(context, LLVMGetEnumAttributeKindForName(name.data(), name.size()), value);
}

std::string take_message(char* message) {
  std::string text = message;
  LLVMDisposeMessage(message);
  return text;
}

}  // namespace

Emitter::Emitter(Cpu cpu)
    : context_(LLVMContextCreate()),
      void_type(LLVMVoidTypeInContext(context())),
      i1(integer_type(1)),
      i8(integer_type(8)),
      i16(integer_type(16)),
      i32(integer_type(32)),
      i64(integer_type(64)),
      f32(LLVMFloatTypeInContext(context())),
      f64(LLVMDoubleTypeInContext(context())),
      ptr(LLVMPointerTypeInContext(context(), 0)),
      module_(LLVMModuleCreateWithNameInContext("treejit", context())),
      builder_(LLVMCreateBuilderInContext(context())),
      cpu_(level_of(cpu)) {}

Emitter::~Emitter() {
  LLVMDisposeBuilder(builder_);
  lines_.reset();
}

void Emitter::set_cpu(Cpu cpu) {
  cpu_ = level_of(cpu);
  names_cpu_ = true;
}

Ty Emitter::struct_type(List<Ty> fields) const {
  return LLVMStructTypeInContext(context(), data_of(fields), size_of(fields), 0);
}

unsigned Emitter::lanes_of(Val value) { return is_vector(type_of(value)) ? LLVMGetVectorSize(type_of(value)) : 1; }

bool Emitter::is_real(Val value) { return LLVMGetTypeKind(element_type(type_of(value))) != LLVMIntegerTypeKind; }

Val Emitter::integer(Ty type, std::int64_t value) {
  return repeat(type, LLVMConstInt(element_type(type), static_cast<std::uint64_t>(value), 1));
}

Val Emitter::real(Ty type, double value) { return repeat(type, LLVMConstReal(element_type(type), value)); }

Val Emitter::bytes(std::string_view data, unsigned alignment) {
  Val& address = bytes_[std::string(data)];
  if (address == nullptr) address = global(LLVMConstStringInContext2(context(), data.data(), data.size(), 0));
  LLVMSetAlignment(address, std::max(alignment, LLVMGetAlignment(address)));
  return address;
}

Val Emitter::global(Val initial, bool writable) {
  const Val address = LLVMAddGlobal(module_, type_of(initial), "constant.");
  LLVMSetInitializer(address, initial);
  LLVMSetLinkage(address, LLVMPrivateLinkage);
  LLVMSetGlobalConstant(address, writable ? 0 : 1);
  return address;
}

Val Emitter::add_function(const std::string& name, Ty result, List<Ty> parameters, Linkage linkage) {
  const Ty type = LLVMFunctionType(result, data_of(parameters), size_of(parameters), 0);
  const Val added = LLVMAddFunction(module_, name.c_str(), type);
  if (linkage == Linkage::Internal) LLVMSetLinkage(added, LLVMInternalLinkage);
  if (result == i1) add_attribute(added, "zeroext", LLVMAttributeReturnIndex);
  add_attribute(added, "nounwind");
  // A frame may be larger than a guard page.
  LLVMAddTargetDependentFunctionAttr(added, "probe-stack", "inline-asm");
  if (names_cpu_) LLVMAddTargetDependentFunctionAttr(added, "target-cpu", llvm_cpu_name(cpu_));
  if (lines_) {
    constexpr std::uint64_t kAsynchronous = 2;
    add_attribute(added, "uwtable", LLVMAttributeFunctionIndex, kAsynchronous);
  }
  return added;
}

void Emitter::begin_function(Val function) {
  if (lines_) lines_->describe(function);
  site_ = 0;
  move_to(LLVMAppendBasicBlockInContext(context(), function, "entry"));
}

void Emitter::add_attribute(Val function, std::string_view name, unsigned index, std::uint64_t value) const {
  LLVMAddAttributeAtIndex(function, index, attribute(context(), name, value));
}

void Emitter::move_to(Block block) {
  LLVMPositionBuilderAtEnd(builder_, block);
  set_site(site_);
}

Val Emitter::stack_slot(Ty type, std::uint64_t count) {
  const Block current = block();
  const Block entry = LLVMGetEntryBasicBlock(function());
  LLVMPositionBuilder(builder_, entry, LLVMGetFirstInstruction(entry));
  const Val slot = LLVMBuildAlloca(builder_, count == 1 ? type : LLVMArrayType2(type, count), "");
  move_to(current);
  return slot;
}

void Emitter::branch(Val condition, Block yes, Block no, Likely likely) {
  const Val instruction = LLVMBuildCondBr(builder_, condition, yes, no);
  if (likely == Likely::Either) return;
  constexpr std::string_view kWeights = "branch_weights";
  constexpr std::string_view kProfile = "prof";
  std::array weights{LLVMMDStringInContext2(context(), kWeights.data(), kWeights.size()),
                     LLVMValueAsMetadata(int32(likely == Likely::Yes ? kLikelyWeight : 1)),
                     LLVMValueAsMetadata(int32(likely == Likely::Yes ? 1 : kLikelyWeight))};
  LLVMSetMetadata(instruction, LLVMGetMDKindIDInContext(context(), kProfile.data(), kProfile.size()),
                  LLVMMetadataAsValue(context(), LLVMMDNodeInContext2(context(), weights.data(), weights.size())));
}

Val Emitter::phi(Ty type, List<Incoming> incoming) {
  const Val node = LLVMBuildPhi(builder_, type, "");
  for (const Incoming& edge : incoming) add_incoming(node, edge);
  return node;
}

Ty Emitter::function_type(Ty result, List<Val> arguments) const {
  std::vector<Ty> parameters;
  parameters.reserve(arguments.size());
  for (const Val argument : arguments) parameters.push_back(type_of(argument));
  return LLVMFunctionType(result, parameters.data(), size_of(arguments), 0);
}

Val Emitter::call_typed(Ty type, Val callee, List<Val> arguments) {
  const Val result = LLVMBuildCall2(builder_, type, callee, data_of(arguments), size_of(arguments), "");
  if (LLVMIsAFunction(callee) != nullptr && LLVMGetIntrinsicID(callee) != 0) return result;
  for (unsigned index = 0; index < arguments.size(); ++index) {
    // C compilers expect a bool in a whole register.
    if (type_of(arguments[index]) == i1) LLVMAddCallSiteAttribute(result, index + 1, attribute(context(), "zeroext"));
  }
  return result;
}

Val Emitter::call(Val function, List<Val> arguments) {
  const Val result = call_typed(LLVMGlobalGetValueType(function), function, arguments);
  LLVMSetInstructionCallConv(result, LLVMGetFunctionCallConv(function));
  return result;
}

Val Emitter::call_pointer(Val address, Ty result, List<Val> arguments) {
  return call_typed(function_type(result, arguments), address, arguments);
}

Val Emitter::call_external(const std::string& name, Ty result, List<Val> arguments, Access access) {
  const Ty type = function_type(result, arguments);
  Val callee = LLVMGetNamedFunction(module_, name.c_str());
  if (callee == nullptr) {
    callee = LLVMAddFunction(module_, name.c_str(), type);
    add_attribute(callee, "nounwind");
    // One indirect call through the global offset table, instead of a call and a stub.
    add_attribute(callee, "nonlazybind");
    if (access != Access::Any) {
      add_attribute(callee, "willreturn");
      add_attribute(callee, "memory", LLVMAttributeFunctionIndex, access == Access::None ? kNoMemory : kReadsMemory);
    }
  }
  return call_typed(type, callee, arguments);
}

Val Emitter::intrinsic(std::string_view name, List<Ty> overloads, List<Val> arguments) {
  const unsigned id = LLVMLookupIntrinsicID(name.data(), name.size());
  if (id == 0) throw std::logic_error("no intrinsic " + std::string(name));
  return call(LLVMGetIntrinsicDeclaration(module_, id, data_of(overloads), overloads.size()), arguments);
}

Val Emitter::load(Ty type, Val address, unsigned alignment) {
  const Val loaded = LLVMBuildLoad2(builder_, type, address, "");
  if (alignment != 0) LLVMSetAlignment(loaded, alignment);
  return loaded;
}

void Emitter::store(Val value, Val address, unsigned alignment) {
  const Val stored = LLVMBuildStore(builder_, value, address);
  if (alignment != 0) LLVMSetAlignment(stored, alignment);
}

void Emitter::store_past_caches(Val value, Val address, unsigned alignment) {
  constexpr std::string_view kKind = "nontemporal";
  const Val stored = LLVMBuildStore(builder_, value, address);
  LLVMSetAlignment(stored, alignment);
  LLVMMetadataRef one = LLVMValueAsMetadata(int32(1));
  LLVMSetMetadata(stored, LLVMGetMDKindIDInContext(context(), kKind.data(), kKind.size()),
                  LLVMMetadataAsValue(context(), LLVMMDNodeInContext2(context(), &one, 1)));
}

void Emitter::prefetch(Val address) {
  const Val for_reading = int32(0);
  const Val into_nearest_cache = int32(3);
  const Val of_data = int32(1);
  intrinsic("llvm.prefetch", {ptr}, {address, for_reading, into_nearest_cache, of_data});
}

void Emitter::erase_unused(Val function) {
  for (Block block = LLVMGetLastBasicBlock(function); block != nullptr; block = LLVMGetPreviousBasicBlock(block)) {
    Val next = LLVMGetPreviousInstruction(LLVMGetBasicBlockTerminator(block));
    while (next != nullptr) {
      const Val instruction = std::exchange(next, LLVMGetPreviousInstruction(next));
      const LLVMOpcode opcode = LLVMGetInstructionOpcode(instruction);
      if (opcode != LLVMStore && opcode != LLVMCall && LLVMGetFirstUse(instruction) == nullptr) {
        LLVMInstructionEraseFromParent(instruction);
      }
    }
  }
}

Val Emitter::bit_and(Val a, Val b) {
  if (a == b || is_zeros(a) || is_ones(b)) return a;
  return is_zeros(b) || is_ones(a) ? b : binary(LLVMAnd, a, b);
}

Val Emitter::bit_or(Val a, Val b) {
  if (a == b || is_ones(a) || is_zeros(b)) return a;
  return is_ones(b) || is_zeros(a) ? b : binary(LLVMOr, a, b);
}

Val Emitter::select(Val condition, Val yes, Val no) {
  if (yes == no || is_ones(condition)) return yes;
  return is_zeros(condition) ? no : LLVMBuildSelect(builder_, condition, yes, no, "");
}

Val Emitter::aggregate(List<Val> fields) {
  std::vector<Ty> types;
  types.reserve(fields.size());
  for (const Val value : fields) types.push_back(type_of(value));
  Val whole = LLVMGetPoison(struct_type(types));
  for (unsigned index = 0; index < fields.size(); ++index) {
    whole = LLVMBuildInsertValue(builder_, whole, fields[index], index, "");
  }
  return whole;
}

Val Emitter::splat(Val scalar, unsigned lanes) {
  if (lanes == 1) return scalar;
  const Val empty = LLVMGetPoison(vector_type(type_of(scalar), lanes));
  const Val first = LLVMBuildInsertElement(builder_, empty, scalar, int32(0), "");
  return LLVMBuildShuffleVector(builder_, first, empty, zero(vector_type(i32, lanes)), "");
}

Val Emitter::shuffle(Val a, Val b, List<int> lanes) {
  std::vector<Val> indices;
  indices.reserve(lanes.size());
  for (const int lane : lanes) indices.push_back(int32(lane));
  return LLVMBuildShuffleVector(builder_, a, b, LLVMConstVector(indices.data(), size_of(lanes)), "");
}

Val Emitter::slice(Val vector, unsigned first, unsigned count) {
  if (count == lanes_of(vector)) return vector;
  std::vector<int> lanes(count);
  std::iota(lanes.begin(), lanes.end(), static_cast<int>(first));
  return shuffle(vector, LLVMGetPoison(type_of(vector)), lanes);
}

Val Emitter::concatenate(List<Val> vectors) {
  if (vectors.size() == 1) return vectors.front();
  const Val low = concatenate(vectors.first(vectors.size() / 2));
  const Val high = concatenate(vectors.last(vectors.size() / 2));
  std::vector<int> lanes(std::size_t{2} * lanes_of(low));
  std::iota(lanes.begin(), lanes.end(), 0);
  return shuffle(low, high, lanes);
}

Val Emitter::any(Val mask) {
  return is_vector(type_of(mask)) ? is_nonzero(bit_cast(mask, integer_type(lanes_of(mask)))) : mask;
}

void Emitter::set_line_table(std::unique_ptr<LineTable> table) { lines_ = std::move(table); }

void Emitter::set_site(ir::SiteId site) {
  site_ = site;
  if (lines_) LLVMSetCurrentDebugLocation2(builder_, lines_->location(function(), site));
}

void Emitter::finish() {
  if (lines_) lines_->finish();
#ifndef NDEBUG
  char* message = nullptr;
  const bool broken = LLVMVerifyModule(module_, LLVMReturnStatusAction, &message) != 0;
  const std::string fault = take_message(message);
  if (broken) throw std::logic_error("invalid LLVM IR: " + fault);
#endif
}

std::string Emitter::text() const { return take_message(LLVMPrintModuleToString(module_)); }

}  // namespace treejit::codegen
