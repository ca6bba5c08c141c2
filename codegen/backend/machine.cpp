#include "codegen/backend/machine.hpp"

#include <llvm-c/Target.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Support/raw_ostream.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/TargetParser/Host.h>
#include <llvm/Transforms/InstCombine/InstCombine.h>
#include <llvm/Transforms/Scalar.h>
#include <llvm/Transforms/Utils/Cloning.h>

#include <mutex>
#include <stdexcept>

namespace treejit::codegen {
namespace {

constexpr std::size_t kFullEffortInstructions = 12'000;
constexpr std::size_t kFullEffortBlocks = 2'000;

void register_targets() {
  LLVMInitializeX86TargetInfo();
  LLVMInitializeX86Target();
  LLVMInitializeX86TargetMC();
  LLVMInitializeX86AsmPrinter();
  LLVMInitializeAArch64TargetInfo();
  LLVMInitializeAArch64Target();
  LLVMInitializeAArch64TargetMC();
  LLVMInitializeAArch64AsmPrinter();
}

std::unique_ptr<llvm::TargetMachine> make_target_machine(const MachineSpec& spec, Effort effort) {
  static std::once_flag registered;
  std::call_once(registered, register_targets);
  std::string fault;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(spec.triple, fault);
  if (target == nullptr) throw std::logic_error(fault);
  llvm::TargetOptions options;
  options.AllowFPOpFusion = llvm::FPOpFusion::Strict;
  options.MCOptions.AsmVerbose = true;
  const auto level = effort == Effort::Full ? llvm::CodeGenOptLevel::Less : llvm::CodeGenOptLevel::None;
  return std::unique_ptr<llvm::TargetMachine>(target->createTargetMachine(
      spec.triple, spec.cpu, spec.features, options, llvm::Reloc::PIC_, llvm::CodeModel::Small, level));
}

/// The passes that write one kind of file. LLVM resets them at the end of each run.
class Pipeline {
 public:
  Pipeline(llvm::TargetMachine& machine, llvm::CodeGenFileType type) {
    if (machine.addPassesToEmitFile(passes_, stream_, nullptr, type, /*DisableVerify=*/true)) {
      throw std::logic_error("LLVM cannot write code for this target");
    }
  }

  std::string run(llvm::Module& module) {
    buffer_.clear();
    passes_.run(module);
    return {buffer_.begin(), buffer_.end()};
  }

 private:
  llvm::SmallVector<char, 0> buffer_;
  llvm::raw_svector_ostream stream_{buffer_};
  llvm::legacy::PassManager passes_;
};

}  // namespace

MachineSpec host_machine() {
  MachineSpec spec{llvm::sys::getProcessTriple(), llvm::sys::getHostCPUName().str(), {}};
  for (const auto& feature : llvm::sys::getHostCPUFeatures()) {
    spec.features.append(spec.features.empty() ? "" : ",").append(feature.second ? "+" : "-").append(feature.first());
  }
  return spec;
}

struct Machine::State {
  std::unique_ptr<llvm::TargetMachine> machine;
  std::unique_ptr<Pipeline> objects;
};

Machine::Machine(const MachineSpec& spec, Effort effort) : state_(std::make_unique<State>()) {
  state_->machine = make_target_machine(spec, effort);
  state_->objects = std::make_unique<Pipeline>(*state_->machine, llvm::CodeGenFileType::ObjectFile);
}

Machine::~Machine() = default;

void Machine::adopt(LLVMModuleRef module) const {
  llvm::unwrap(module)->setTargetTriple(state_->machine->getTargetTriple().str());
  llvm::unwrap(module)->setDataLayout(state_->machine->createDataLayout());
  llvm::unwrap(module)->setPICLevel(llvm::PICLevel::BigPIC);
}

void Machine::simplify(LLVMModuleRef module) const {
  if (state_->machine->getOptLevel() == llvm::CodeGenOptLevel::None) return;
  llvm::legacy::PassManager passes;
  passes.add(llvm::createEarlyCSEPass());
  passes.add(llvm::createInstructionCombiningPass());
  passes.add(llvm::createCFGSimplificationPass());
  passes.run(*llvm::unwrap(module));
}

std::string Machine::object(LLVMModuleRef module) { return state_->objects->run(*llvm::unwrap(module)); }

std::string Machine::assembly(LLVMModuleRef module) const {
  const std::unique_ptr<llvm::Module> copy = llvm::CloneModule(*llvm::unwrap(module));
  return Pipeline(*state_->machine, llvm::CodeGenFileType::AssemblyFile).run(*copy);
}

Effort effort_for(LLVMModuleRef module) {
  for (const llvm::Function& function : *llvm::unwrap(module)) {
    if (function.getInstructionCount() > kFullEffortInstructions || function.size() > kFullEffortBlocks) {
      return Effort::Fast;
    }
  }
  return Effort::Full;
}

}  // namespace treejit::codegen
