#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/program.hpp"
#include "runtime/batch/driver.hpp"
#include "runtime/batch/result_column.hpp"
#include "runtime/executable.hpp"

namespace treejit::detail {

/// A variant of a program's module, bound to a batch that the program has accepted. The profiler changes and runs
/// these, so that the program itself carries nothing for its sake.
class Replica {
 public:
  Replica(const ProgramState& program, ir::Module module, const Batch& batch);

  [[nodiscard]] const ir::Module& module() const { return executable_.module(); }
  /// Starts out for the row interpreter.
  [[nodiscard]] runtime::batch::Code& code() { return code_; }
  [[nodiscard]] std::vector<runtime::ColumnShape> shapes() const;
  [[nodiscard]] std::int64_t rows() const { return rows_; }

  /// Gives the errors, if they are collected. `begin` is a multiple of `kKernelRowMultiple`.
  std::vector<runtime::batch::RowError> run(std::int64_t begin, std::int64_t end, runtime::batch::OnError on_error,
                                            const runtime::batch::Controls& controls) const;

 private:
  runtime::Executable executable_;
  const Batch& batch_;
  std::int64_t rows_;
  runtime::batch::ResultColumn results_;
  std::vector<runtime::batch::InputColumn> inputs_;
  std::vector<runtime::arrow::ColumnView> columns_;
  std::vector<runtime::HostBinding> host_functions_;
  runtime::batch::Code code_;
};

}  // namespace treejit::detail
