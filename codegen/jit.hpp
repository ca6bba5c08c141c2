#pragma once

// Machine code for this process.
//
// A `Jit` is one ORC session. Any number of threads compile on it at once, each in an LLVM context of its own. Code
// lives as long as the last copy of its `code` pointer, which may outlive the `Jit`. It holds no address of the
// module's, so it is the code that an object file gets. Pages are written first and made executable after.

#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "codegen/plan.hpp"
#include "codegen/target.hpp"
#include "ir/module.hpp"
#include "runtime/evaluation.hpp"
#include "runtime/kernel.hpp"

namespace treejit::codegen {

enum class PerfOutput : std::uint8_t { None, Map, Jitdump };

struct JitOptions {
  Cpu cpu = Cpu::Host;
  PerfOutput perf = PerfOutput::None;  ///< `TREEJIT_PERF` decides where this is `None`.
};

struct CompileOptions {
  std::string name = "program";  ///< What perf and gdb call the code.
  std::string source_path;       ///< The file that the program's spans refer to, for line tables.
  std::string source_text;       ///< Written beside a jitdump where there is no such file.
  bool keep_text = false;        ///< Fills in `llvm` and `assembly`.
  bool map_sites = false;        ///< Fills in `sites`.
};

struct CompileTimes {
  double emit_seconds = 0;      ///< From IR to LLVM IR.
  double optimise_seconds = 0;  ///< LLVM's middle end.
  double select_seconds = 0;    ///< From LLVM IR to machine code.
  double link_seconds = 0;
};

/// The machine code from `begin` up to `end` came from `site`.
struct SiteRange {
  std::uintptr_t begin = 0;
  std::uintptr_t end = 0;
  ir::SiteId site = 0;
};

struct Compiled {
  std::shared_ptr<const void> code;  ///< Keeps the function pointers valid.
  std::size_t code_bytes = 0;
  CompileTimes times;
  std::string llvm;
  std::string assembly;
  std::vector<SiteRange> sites;  ///< In address order.
};

struct CompiledNative : Compiled {
  std::vector<runtime::NativeEntry> entries;  ///< By `FunctionId`, for `Settings::native_entries`.
};

struct CompiledPlain : Compiled {
  double (*function)(const double* cells) = nullptr;  ///< A bool is 1 or 0.
};

struct CompiledKernel : Compiled {
  runtime::VectorKernel kernel = nullptr;
  std::vector<runtime::StringChoice> choices;  ///< Shared by all outputs.
};

/// Thrown where machine code cannot be had. The program is then interpreted, and `remark` says why.
class Refusal : public std::runtime_error {
 public:
  explicit Refusal(Remark remark) : std::runtime_error(remark.advice), remark_(std::move(remark)) {}
  [[nodiscard]] const Remark& remark() const noexcept { return remark_; }

 private:
  Remark remark_;
};

class Session;

class Jit {
 public:
  /// Costs nothing: LLVM starts with the first compilation. Throws an `ir::Failure` for a CPU that this machine lacks.
  explicit Jit(JitOptions options = {});

  /// For a module that `plan_native` gives `Native` or `Mixed`. The entries serve an executable of the same module.
  [[nodiscard]] CompiledNative compile_native(const ir::Module& module, const CompileOptions& options = {}) const;

  /// For a module that `has_plain_form`. Input `i` is `cells[cell_of_input[i]]`.
  [[nodiscard]] CompiledPlain compile_plain(const ir::Module& module, std::span<const std::uint32_t> cell_of_input,
                                            const CompileOptions& options = {}) const;

  /// For a module and shapes that `plan_vector` gives `Vector`.
  [[nodiscard]] CompiledKernel compile_vector(const ir::Module& module, std::span<const runtime::ColumnShape> shapes,
                                              const CompileOptions& options = {},
                                              Residence residence = Residence::Cache) const;

  [[nodiscard]] Cpu cpu() const;

 private:
  std::shared_ptr<Session> session_;
};

}  // namespace treejit::codegen
