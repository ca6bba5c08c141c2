#include "codegen/jit.hpp"

#include <bit>

#include "codegen/jit/session.hpp"
#include "codegen/native/program.hpp"
#include "codegen/native/survey.hpp"
#include "codegen/vector/kernel.hpp"

namespace treejit::codegen {

Jit::Jit(JitOptions options) : session_(std::make_shared<Session>(options)) {
  if (options.cpu != Cpu::Host && !host_supports(options.cpu)) {
    throw ir::Failure("EvalError", "this machine cannot run " + std::string(cpu_name(options.cpu)) + " code");
  }
}

Cpu Jit::cpu() const { return session_->cpu(); }

CompiledNative Jit::compile_native(const ir::Module& module, const CompileOptions& options) const {
  CompiledNative compiled;
  const auto emit = [&](Emitter& out, const std::string& name) {
    return Emitted{emit_entries(out, module, name), repeats_work(module)};
  };
  for (const std::uintptr_t address : session_->compile(module, options, emit, compiled)) {
    compiled.entries.push_back(std::bit_cast<runtime::NativeEntry>(address));
  }
  return compiled;
}

CompiledPlain Jit::compile_plain(const ir::Module& module, std::span<const std::uint32_t> cell_of_input,
                                 const CompileOptions& options) const {
  CompiledPlain compiled;
  const auto emit = [&](Emitter& out, const std::string& name) {
    return Emitted{{emit_plain(out, module, cell_of_input, name)}};
  };
  compiled.function = std::bit_cast<decltype(compiled.function)>(session_->compile(module, options, emit, compiled)[0]);
  return compiled;
}

CompiledKernel Jit::compile_vector(const ir::Module& module, std::span<const runtime::ColumnShape> shapes,
                                   const CompileOptions& options, Residence residence) const {
  CompiledKernel compiled;
  const auto emit = [&](Emitter& out, const std::string& name) {
    EmittedKernel kernel = emit_kernel(out, module, shapes, name, residence);
    compiled.choices = std::move(kernel.choices);
    return Emitted{{kernel.function}};
  };
  compiled.kernel = std::bit_cast<runtime::VectorKernel>(session_->compile(module, options, emit, compiled)[0]);
  return compiled;
}

}  // namespace treejit::codegen
