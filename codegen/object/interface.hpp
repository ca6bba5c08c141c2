#pragma once

// The C signatures that the header declares and the object defines.

#include <string>
#include <string_view>
#include <vector>

#include "codegen/object.hpp"
#include "runtime/object/program.hpp"

namespace treejit::codegen {

/// How the one-row function takes a column.
struct Parameter {
  enum class Form : std::uint8_t { Bool, Signed, Unsigned, Real, Text, Json };

  Form form = Form::Json;
  unsigned bits = 0;
  bool nullable = false;  ///< It comes by a pointer, which may be null.

  /// Text comes as a pointer and a length.
  [[nodiscard]] bool is_text() const { return form >= Form::Text; }
};

struct Interface {
  std::vector<Parameter> parameters;  ///< By the schema's columns.
  runtime::object::ResultForm result = runtime::object::ResultForm::Value;
  bool row_needs_runtime = true;
};

Interface interface_of(const ir::Module& module, const ObjectSpec& spec);

/// Throws an `ir::Failure` unless C and C++ can both take it as a function's name.
void check_symbol(const std::string& name);
std::string host_symbol(const ir::HostFunction& function);
std::string host_batch_symbol(const ir::HostFunction& function);
inline std::string descriptor_symbol(const ObjectSpec& spec) { return spec.name + "_program"; }
/// `treejit_rt_row_v1`, for `row`.
std::string runtime_entry(std::string_view kind);

std::string write_header(const ir::Module& module, const ObjectSpec& spec, const Interface& interface);

}  // namespace treejit::codegen
