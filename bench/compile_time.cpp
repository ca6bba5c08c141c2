// From poly's tree to callable code, beside the same kernel as a scalar loop through LLVM's -O3. The peer, too, reuses
// its session and its target machine.

#include <llvm-c/Core.h>
#include <llvm-c/IRReader.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Transforms/PassBuilder.h>

#include <bit>
#include <cstring>
#include <string>
#include <vector>

#include "bench/peers/llvm_poly.hpp"
#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

constexpr std::int64_t kRows = 67;

void check(LLVMErrorRef error) {
  if (error != nullptr) require(false, LLVMGetErrorMessage(error));
}

std::string take(char* message) {
  std::string text = message;
  LLVMDisposeMessage(message);
  return text;
}

class OptimisingJit {
 public:
  OptimisingJit() {
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
    check(LLVMOrcCreateLLJIT(&jit_, nullptr));
    const char* triple = LLVMOrcLLJITGetTripleString(jit_);
    LLVMTargetRef target = nullptr;
    require(LLVMGetTargetFromTriple(triple, &target, nullptr) == 0, "LLVM lacks this machine's target");
    machine_ = LLVMCreateTargetMachine(target, triple, take(LLVMGetHostCPUName()).c_str(),
                                       take(LLVMGetHostCPUFeatures()).c_str(), LLVMCodeGenLevelAggressive, LLVMRelocPIC,
                                       LLVMCodeModelSmall);
    LLVMPassBuilderOptionsSetLoopVectorization(passes_, 1);
    LLVMPassBuilderOptionsSetSLPVectorization(passes_, 1);
  }
  ~OptimisingJit() {
    LLVMDisposePassBuilderOptions(passes_);
    LLVMDisposeTargetMachine(machine_);
    LLVMConsumeError(LLVMOrcDisposeLLJIT(jit_));
  }
  OptimisingJit(const OptimisingJit&) = delete;
  OptimisingJit& operator=(const OptimisingJit&) = delete;

  void compile_and_run(const UniformTable& table, double* results) {
    LLVMOrcResourceTrackerRef tracker = LLVMOrcJITDylibCreateResourceTracker(LLVMOrcLLJITGetMainJITDylib(jit_));
    check(LLVMOrcLLJITAddObjectFileWithRT(jit_, tracker, compile()));
    LLVMOrcExecutorAddress address = 0;
    check(LLVMOrcLLJITLookup(jit_, &address, "poly"));
    using Poly = void (*)(const double*, const double*, const double*, const double*, double*, std::int64_t);
    std::bit_cast<Poly>(address)(table.column(0), table.column(1), table.column(2), table.column(3), results, kRows);
    check(LLVMOrcResourceTrackerRemove(tracker));
    LLVMOrcReleaseResourceTracker(tracker);
  }

 private:
  LLVMMemoryBufferRef compile() {
    LLVMContextRef context = LLVMContextCreate();
    LLVMModuleRef module = nullptr;
    LLVMMemoryBufferRef text = LLVMCreateMemoryBufferWithMemoryRange(kPolyLoop, std::strlen(kPolyLoop), "poly", 1);
    require(LLVMParseIRInContext(context, text, &module, nullptr) == 0, "the peer's loop does not parse");
    LLVMSetTarget(module, LLVMOrcLLJITGetTripleString(jit_));
    LLVMSetDataLayout(module, LLVMOrcLLJITGetDataLayoutStr(jit_));
    check(LLVMRunPasses(module, "default<O3>", machine_, passes_));
    LLVMMemoryBufferRef object = nullptr;
    char* fault = nullptr;
    if (LLVMTargetMachineEmitToMemoryBuffer(machine_, module, LLVMObjectFile, &fault, &object) != 0) {
      require(false, take(fault));
    }
    LLVMContextDispose(context);
    return object;
  }

  LLVMOrcLLJITRef jit_ = nullptr;
  LLVMTargetMachineRef machine_ = nullptr;
  LLVMPassBuilderOptionsRef passes_ = LLVMCreatePassBuilderOptions();
};

void run(const Arguments& arguments) {
  const UniformTable table(kRows);
  const Schema schema = table.batch().schema();
  const Engine engine({.cache_bytes = 0});
  OptimisingJit llvm;
  std::vector<double> ours(kRows);
  std::vector<double> theirs(kRows);
  const auto peer = [&] { llvm.compile_and_run(table, theirs.data()); };
  peer();
  for (const Source& source : sources_of("poly")) {
    const std::string name = "poly/" + std::string(name_of(source.dialect()));
    if (!arguments.wants(name)) continue;
    const Buffer buffer{ours.data()};
    const auto compile_and_run = [&] {
      return engine.compile(source, schema, {.tier = Tier::Vector})
          .evaluate_into(table.batch().array(), {&buffer, 1})
          .tier;
    };
    require(compile_and_run() == Tier::Vector, name + " missed the vector tier");
    require(ours == theirs, name + ": the results differ");
    compare({"compile time", name, "LLVM -O3", 0.4}, arguments, compile_and_run, peer);
  }
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
