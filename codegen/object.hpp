#pragma once

// Ahead-of-time compilation. An object and its header come from one `ObjectSpec`; docs/object-files.md describes both.

#include <span>
#include <string>

#include "codegen/plan.hpp"
#include "codegen/target.hpp"
#include "ir/module.hpp"
#include "ir/support/limits.hpp"
#include "runtime/arrow/data_type.hpp"

namespace treejit::codegen {

struct ObjectSpec {
  std::string name;  ///< Of the one-row function.
  std::string source_name;
  std::string triple;
  std::vector<Cpu> levels;  ///< Best first, without `Host`.
  Tier highest = Tier::Vector;
  std::span<const runtime::arrow::DataType> columns;
  std::span<const std::size_t> column_of_input;
  std::string result_type;  ///< Of the batch function's column.
  std::string lowerer;      ///< The C function that gives a `runtime::Lowerer`, if the program needs one.
  ir::Limits limits;
};

struct ObjectFiles {
  std::string object;
  std::string header;
  Tier tier = Tier::Interpreter;  ///< That of a batch.
};

/// For an optimised module with one output, whose `try` regions are outlined. Equal arguments give equal bytes. Throws
/// an `ir::Failure` for a name that C cannot take.
ObjectFiles compile_object(const ir::Module& module, const ObjectSpec& spec);

}  // namespace treejit::codegen
