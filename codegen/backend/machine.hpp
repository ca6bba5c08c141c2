#pragma once

// From LLVM IR to an ELF object.

#include <llvm-c/Types.h>

#include <cstdint>
#include <memory>
#include <string>

namespace treejit::codegen {

struct MachineSpec {
  std::string triple;
  std::string cpu;
  std::string features;
};

/// This process's triple, with its own CPU and features.
MachineSpec host_machine();

enum class Effort : std::uint8_t {
  Full,
  Fast,  ///< LLVM's fast selector and allocator, which take linear time.
};

/// A target machine and its pass pipeline, which cost more to set up than a small kernel does to compile. It serves any
/// number of modules, on one thread at a time.
class Machine {
 public:
  Machine(const MachineSpec& spec, Effort effort);
  ~Machine();
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;

  /// Gives the module this machine's triple and data layout. Comes before the rest.
  void adopt(LLVMModuleRef module) const;
  /// The few middle-end passes that pay in loops and recursion.
  void simplify(LLVMModuleRef module) const;
  /// Leaves the module fit only to be dropped.
  [[nodiscard]] std::string object(LLVMModuleRef module);
  [[nodiscard]] std::string assembly(LLVMModuleRef module) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// `Full`, unless the module is so large that the passes of that, some of which are quadratic, would take too long.
Effort effort_for(LLVMModuleRef module);

}  // namespace treejit::codegen
