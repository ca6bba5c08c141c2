#pragma once

// Running a module:
//
//   Evaluation evaluation(&executable, settings);
//   evaluation.enter([&] {                      // Optional: saves switching stacks for each row.
//     for (each row) {
//       evaluation.inputs = row;
//       if (!executable.run(evaluation, results)) report(evaluation.take_diagnostic());
//       ...use the results, then clear them and any counted input...
//       evaluation.reset();
//     }
//   });

#include <memory>
#include <span>
#include <vector>

#include "ir/module.hpp"
#include "runtime/evaluation.hpp"
#include "runtime/host.hpp"
#include "runtime/library.hpp"

namespace treejit::runtime {

struct Guest;

/// A module as bytecode, with its library bound. Immutable, so threads may share it.
class Executable {
 public:
  /// The module must be valid. It need not be optimised. A guest's code uses the guest's inputs and host functions.
  explicit Executable(std::shared_ptr<const ir::Module> module, const Guest* guest = nullptr);
  explicit Executable(ir::Module module);
  ~Executable();
  Executable(const Executable&) = delete;
  Executable& operator=(const Executable&) = delete;

  [[nodiscard]] const ir::Module& module() const { return *module_; }

  /// `ir::cost_of_row`.
  [[nodiscard]] std::uint64_t row_cost() const { return row_cost_; }

  /// Runs the entry function, through its native entry if the evaluation has one, and assigns a result an output.
  /// Gives false with the failure pending. Results may borrow from the inputs and from this executable.
  [[nodiscard]] bool run(Evaluation& evaluation, Value* results) const noexcept;

  // The rest is for generated code and the interpreter, within `Evaluation::enter`.

  /// Interprets a function, with the convention of a `NativeEntry`.
  [[nodiscard]] bool interpret(Evaluation& evaluation, ir::FunctionId function, Value* arguments,
                               Value* results) const noexcept;
  /// For `make_closure`.
  [[nodiscard]] const Routine& routine(ir::FunctionId function) const;
  /// By `Module::library`.
  [[nodiscard]] LibraryCode library_code(std::uint32_t index) const { return library_[index]; }
  /// The op `member`.
  [[nodiscard]] bool is_member(std::uint32_t set, const Value& value) const noexcept;

  /// The pending failure has come out of the instruction at `site`, on its way to the `try` at `handler` in the same
  /// function. Gives it that place if it has none, and the labels of the inlined calls that it leaves.
  void unwind_to_handler(Evaluation& evaluation, ir::SiteId site, ir::SiteId handler) const noexcept;
  /// The same for a failure that leaves `function`, which adds its own label if it is traced.
  void unwind_out_of(Evaluation& evaluation, ir::SiteId site, ir::FunctionId function) const noexcept;

 private:
  struct MemberSet;

  std::shared_ptr<const ir::Module> module_;
  std::vector<LibraryCode> library_;
  std::vector<MemberSet> sets_;
  std::vector<Routine> routines_;
  std::uint64_t row_cost_;
  bool needs_large_stack_ = false;
};

}  // namespace treejit::runtime
