#include "codegen/object.hpp"

#include <algorithm>
#include <cassert>
#include <map>

#include "codegen/backend/machine.hpp"
#include "codegen/emit/line_table.hpp"
#include "codegen/native/program.hpp"
#include "codegen/native/survey.hpp"
#include "codegen/object/records.hpp"
#include "codegen/object/row_function.hpp"
#include "codegen/vector/kernel.hpp"
#include "ir/support/stack.hpp"
#include "ir/text.hpp"
#include "ir/walk.hpp"
#include "runtime/math.hpp"
#include "runtime/native/cpu.hpp"
#include "runtime/native/symbols.hpp"

namespace treejit::codegen {
namespace {

runtime::X86Level least_level(Cpu cpu) {
  using runtime::X86Level;
  return cpu == Cpu::Avx512 ? X86Level::Avx512 : cpu == Cpu::Avx2 ? X86Level::Avx2 : X86Level::Sse2;
}

/// Only the one-row function and the descriptor are exported, so that many objects link together.
Val hidden(Val function) {
  if (function != nullptr) LLVMSetLinkage(function, LLVMInternalLinkage);
  return function;
}

class ObjectBuilder {
 public:
  /// Code is made from the module as the runtime will parse it, so that both number its parts alike.
  ObjectBuilder(const ir::Module& module, const ObjectSpec& spec)
      : text_(ir::print(module, ir::Detail::Complete)),
        module_(ir::parse(text_)),
        spec_(spec),
        interface_(interface_of(module_, spec)),
        out_(spec.levels.back()) {
    for (const std::size_t column : spec.column_of_input)
      shapes_.push_back(runtime::arrow::shape_of(spec.columns[column]));
    if (spec.highest != Tier::Interpreter) row_tier_ = plan_native(module_).tier;
    const auto is_boxed = [](runtime::ColumnShape shape) { return shape.storage == runtime::Storage::Boxed; };
    has_kernel_ = spec.highest == Tier::Vector && std::none_of(shapes_.begin(), shapes_.end(), is_boxed) &&
                  plan_vector(module_, shapes_).tier == Tier::Vector;
  }

  ObjectFiles build() {
    out_.set_line_table(std::make_unique<LineTable>(out_.module(), module_, spec_.source_name, Lines::Source));
    const Record variants = emit_variants();
    // Whatever leads to the runtime's check of the CPU must run on any.
    const Cpu oldest = spec_.levels.back();
    out_.set_cpu(interface_.row_needs_runtime && oldest != Cpu::Neon ? Cpu::Sse2 : oldest);
    emit_row_function(out_, module_, spec_, interface_, emit_descriptor(variants));
    out_.finish();
    Machine machine({spec_.triple, llvm_cpu_name(oldest), ""}, effort_for(out_.module()));
    machine.adopt(out_.module());
    if (repeats_work(module_)) machine.simplify(out_.module());
    return {machine.object(out_.module()), write_header(module_, spec_, interface_),
            has_kernel_ ? Tier::Vector : row_tier_};
  }

 private:
  /// Scalar code gains nothing from AVX-512, so the levels of one math family share it.
  Val entries_for(Cpu level) {
    // Entries call the runtime, which a one-row function that needs none must not drag in.
    if (row_tier_ == Tier::Interpreter || (!interface_.row_needs_runtime && (has_kernel_ || raises()))) return nullptr;
    const Cpu scalar = level == Cpu::Avx512 ? Cpu::Avx2 : level;
    Val& table = entries_[scalar];
    if (table != nullptr) return table;
    out_.set_cpu(scalar);
    Record entries(out_);
    for (const Val entry : emit_entries(out_, module_, spec_.name + "." + std::string(cpu_name(scalar)))) {
      entries.pointer(hidden(entry));
    }
    return table = entries.place();
  }

  [[nodiscard]] bool raises() const {
    bool found = false;
    ir::for_each_instruction(module_.functions[module_.entry],
                             [&](const ir::Instruction& step) { found = found || step.op == ir::Op::Raise; });
    return found;
  }

  Val kernel_for(Cpu level) {
    if (!has_kernel_) return nullptr;
    out_.set_cpu(level);
    EmittedKernel kernel = emit_kernel(out_, module_, shapes_, spec_.name + ".kernel." + std::string(cpu_name(level)));
    choices_ = std::move(kernel.choices);
    return hidden(kernel.function);
  }

  Record emit_variants() {
    Record variants(out_);
    for (const Cpu level : spec_.levels) {
      const auto family = has_fma(level) ? runtime::MathFamily::Finz : runtime::MathFamily::Cinz;
      variants.word(static_cast<std::uint64_t>(least_level(level))).word(static_cast<std::uint64_t>(family));
      variants.pointer(entries_for(level));
      variants.pointer(kernel_for(level));
    }
    return variants;
  }

  /// The address of a function that another object defines.
  Val external(const std::string& name) {
    const Val known = LLVMGetNamedFunction(out_.module(), name.c_str());
    return known != nullptr
               ? known
               : LLVMAddFunction(out_.module(), name.c_str(), LLVMFunctionType(out_.void_type, nullptr, 0, 0));
  }

  /// A `HostBinding::Typed`, which takes a user pointer and bools as doubles.
  Val emit_typed_bridge(const ir::HostFunction& function) {
    std::vector<Ty> types(function.parameters.size() + 1, out_.f64);
    types[0] = out_.ptr;
    const Val bridge = out_.add_function(host_symbol(function) + ".call", out_.f64, types, Linkage::Internal);
    out_.begin_function(bridge);
    std::vector<Val> arguments;
    for (const ir::Type type : function.parameters) {
      const Val given = Emitter::parameter(bridge, static_cast<unsigned>(arguments.size() + 1));
      arguments.push_back(type.may_be(ir::kNumber) ? given : out_.compare(LLVMRealUNE, given, Emitter::zero(out_.f64)));
    }
    const bool gives_number = function.result.may_be(ir::kNumber);
    const Val result = out_.call_external(host_symbol(function), gives_number ? out_.f64 : out_.i1, arguments);
    out_.give(gives_number ? result : out_.convert(LLVMUIToFP, result, out_.f64));
    return bridge;
  }

  Val emit_batch_bridge(const ir::HostFunction& function) {
    const Val bridge = out_.add_function(host_batch_symbol(function) + ".call", out_.void_type,
                                         {out_.ptr, out_.ptr, out_.ptr, out_.i64}, Linkage::Internal);
    out_.begin_function(bridge);
    out_.call_external(host_batch_symbol(function), out_.void_type,
                       {Emitter::parameter(bridge, 1), Emitter::parameter(bridge, 2), Emitter::parameter(bridge, 3)});
    out_.give(nullptr);
    return bridge;
  }

  Val emit_host_bindings() {
    Record bindings(out_);
    for (const ir::HostFunction& function : module_.host_functions) {
      bindings.pointer(function.typed ? nullptr : external(host_symbol(function)));
      bindings.pointer(function.typed ? nullptr : external("treejit_rt_call_external"));
      bindings.pointer(function.typed ? emit_typed_bridge(function) : nullptr);
      bindings.pointer(function.has_batch ? emit_batch_bridge(function) : nullptr);
    }
    assert(bindings.bytes() == module_.host_functions.size() * sizeof(runtime::HostBinding));
    return bindings.place();
  }

  Val emit_descriptor(const Record& variants) {
    Record inputs(out_);
    for (const std::size_t column : spec_.column_of_input) {
      inputs.word(column).text(runtime::arrow::type_text(spec_.columns[column]));
    }
    Record choices(out_);
    for (const runtime::StringChoice& choice : choices_) {
      choices.word(static_cast<std::uint64_t>(std::int64_t{choice.input})).text(choice.text);
    }
    Record program(out_);
    program.word(runtime::kAbiVersion).pointer(out_.global(Emitter::zero(out_.ptr), /*writable=*/true)).text(text_);
    program.word(spec_.columns.size()).table(inputs, module_.inputs.size());
    program.text(spec_.result_type).word(static_cast<std::uint64_t>(interface_.result));
    program.table(variants, spec_.levels.size()).table(choices, choices_.size());
    program.pointer(emit_host_bindings());
    program.pointer(spec_.lowerer.empty() ? nullptr : external(spec_.lowerer));
    const ir::Limits& limits = spec_.limits;
    program.word(limits.program_bytes)
        .word(limits.nesting)
        .word(limits.steps)
        .word(limits.call_depth)
        .word(limits.memory);
    assert(program.bytes() == sizeof(treejit_rt_program));
    const Val descriptor = program.place();
    const std::string name = descriptor_symbol(spec_);
    LLVMSetValueName2(descriptor, name.data(), name.size());
    LLVMSetLinkage(descriptor, LLVMExternalLinkage);
    return descriptor;
  }

  std::string text_;
  ir::Module module_;
  const ObjectSpec& spec_;
  Interface interface_;
  Emitter out_;
  std::vector<runtime::ColumnShape> shapes_;
  Tier row_tier_ = Tier::Interpreter;
  bool has_kernel_ = false;
  std::map<Cpu, Val> entries_;
  std::vector<runtime::StringChoice> choices_;
};

}  // namespace

ObjectFiles compile_object(const ir::Module& module, const ObjectSpec& spec) {
  check_symbol(spec.name);
  ObjectFiles files;
  ir::on_large_stack([&] { files = ObjectBuilder(module, spec).build(); });
  return files;
}

}  // namespace treejit::codegen
