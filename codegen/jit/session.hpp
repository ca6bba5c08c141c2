#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "codegen/backend/machine.hpp"
#include "codegen/emit/emitter.hpp"
#include "codegen/jit.hpp"
#include "codegen/jit/linker.hpp"
#include "ir/support/function_ref.hpp"

namespace treejit::codegen {

/// What an emitter has added to a module.
struct Emitted {
  std::vector<Val> functions;  ///< Those whose addresses are wanted, null or exported; at least one is not null.
  bool simplify = false;       ///< Whether the middle end pays.
};

/// What a `Jit` and all of its code share.
class Session : public std::enable_shared_from_this<Session> {
 public:
  /// Adds functions, whose names start with the one given.
  using Emit = ir::FunctionRef<Emitted(Emitter& out, const std::string& name)>;

  explicit Session(JitOptions options) : options_(options) {}

  /// Gives the address of each function that `emit` lists.
  std::vector<std::uintptr_t> compile(const ir::Module& module, const CompileOptions& options, Emit emit,
                                      Compiled& compiled);
  [[nodiscard]] Cpu cpu() const { return options_.cpu; }

 private:
  void start();
  std::string select(Emitter& out, bool simplify, bool keep_text, Compiled& compiled);
  std::unique_ptr<Machine> borrow_machine(Effort effort);
  void announce(const Image& image, const std::string& object, const ir::Module& module, const CompileOptions& options,
                Compiled& compiled) const;

  JitOptions options_;
  bool tells_gdb_ = false;
  std::mutex mutex_;
  MachineSpec spec_;
  std::unique_ptr<Linker> linker_;                             ///< Null until the first compilation.
  std::array<std::vector<std::unique_ptr<Machine>>, 2> idle_;  ///< By `Effort`.
};

}  // namespace treejit::codegen
