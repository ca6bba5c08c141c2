#pragma once

#include <vector>

#include "runtime/batch/driver.hpp"
#include "runtime/executable.hpp"
#include "runtime/object/program.hpp"

namespace treejit::runtime::object {

/// An object file's program, parsed, with its code for this CPU.
class Loaded {
 public:
  /// Loads it on first use, and keeps it for the life of the process. Takes no lock, so `fork` is safe. Throws an
  /// `ir::Failure` if the object was pinned to a CPU that this one is not.
  static const Loaded& of(const treejit_rt_program& program);

  explicit Loaded(const treejit_rt_program& program);

  [[nodiscard]] const batch::Code& code() const { return code_; }
  [[nodiscard]] const arrow::DataType& result_type() const { return result_type_; }

 private:
  void describe_inputs(const treejit_rt_program& program);

  Executable executable_;
  arrow::DataType schema_;  ///< Only the columns that the program reads have their types.
  arrow::DataType result_type_;
  std::vector<batch::InputColumn> inputs_;
  std::vector<StringChoice> choices_;
  batch::Code code_;
};

}  // namespace treejit::runtime::object
