#include "codegen/object/interface.hpp"
#include "ir/support/text.hpp"

namespace treejit::codegen {

/// Arrow's structs and runtime/object/treejit_rt.h, so that a header needs no other. The build defines it.
std::string_view header_prelude();
/// What follows libtreejit_rt.a on a link line. The build defines it.
std::string_view runtime_link_flags();

namespace {

using Form = Parameter::Form;
using runtime::object::ResultForm;

/// Text from the user, made unable to end or open a comment.
std::string for_comment(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    const bool pairs = !safe.empty() && ((safe.back() == '*' && c == '/') || (safe.back() == '/' && c == '*'));
    safe.append(pairs ? "\\" : "") += c >= ' ' && c <= '~' ? c : '_';
  }
  return safe;
}

std::string c_type(const Parameter& parameter) {
  if (parameter.is_text()) return "const char*, size_t";
  std::string type = parameter.form == Form::Bool ? "bool" : parameter.bits == 32 ? "float" : "double";
  if (parameter.form == Form::Signed || parameter.form == Form::Unsigned) {
    type = (parameter.form == Form::Signed ? "int" : "uint") + std::to_string(parameter.bits) + "_t";
  }
  return parameter.nullable ? "const " + type + "*" : type;
}

std::string row_declaration(const ir::Module& module, const ObjectSpec& spec, const Interface& interface) {
  constexpr std::size_t kCommentColumn = 22;
  const ir::Type result = module.functions[module.entry].results[0];
  std::string text =
      "/* Evaluates one row, whose result is " + ir::type_text(result.kinds) + ". A null pointer is a null cell.\n";
  text += " * Returns TREEJIT_RT_OK, ";
  if (interface.result != ResultForm::Value && result.may_be(ir::kNull)) text += "TREEJIT_RT_NULL, ";
  text += "or TREEJIT_RT_ERROR and, unless `error` is NULL, the error.\n";
  text += interface.row_needs_runtime ? " * Link with libtreejit_rt.a. */\n" : " * It needs no library. */\n";
  text += "int " + spec.name + "(\n";
  for (std::size_t index = 0; index < spec.columns.size(); ++index) {
    const Parameter& parameter = interface.parameters[index];
    std::string type = c_type(parameter) + ",";
    type.resize(kCommentColumn, ' ');
    const runtime::arrow::DataType& column = spec.columns[index];
    text.append("    ").append(type).append("/* ");
    text += for_comment(column.name + ": " + runtime::arrow::type_text(column));
    text += parameter.form == Form::Json ? ", as JSON */\n" : " */\n";
  }
  text += interface.result == ResultForm::Double ? "    double"
          : interface.result == ResultForm::Bool ? "    bool"
                                                 : "    treejit_rt_value";
  return text + "* result, const treejit_rt_error** error);\n\n";
}

// It is inline so that the object refers to the runtime only if its one-row function does.
std::string batch_definition(const ObjectSpec& spec) {
  const std::string parameters =
      "const struct ArrowArray* rows, const struct ArrowSchema* schema, int on_error,\n"
      "    struct ArrowArray* result, struct ArrowSchema* result_schema, const treejit_rt_error** error)";
  std::string text = "extern const struct treejit_rt_program " + descriptor_symbol(spec) + ";\n";
  text +=
      "int " + runtime_entry("batch") + "(\n    const struct treejit_rt_program* program,\n    " + parameters + ";\n\n";
  text += "/* Evaluates a struct array of those columns into a new array of the type " + spec.result_type + ".\n";
  text +=
      " * `on_error` is TREEJIT_RT_FAIL_BATCH or TREEJIT_RT_GIVE_NULL. `schema`, `result_schema` and `error` may be "
      "NULL.\n"
      " * After TREEJIT_RT_OK the caller releases `result` and `result_schema`. Link with libtreejit_rt.a. */\n";
  text += "static inline int " + spec.name + "_batch(\n    " + parameters + " {\n";
  return text + "  return " + runtime_entry("batch") + "(&" + descriptor_symbol(spec) +
         ", rows, schema, on_error, result, result_schema, error);\n}\n\n";
}

std::string host_declaration(const ir::HostFunction& function) {
  const auto plain_type = [](ir::Type type) { return std::string(type.may_be(ir::kNumber) ? "double" : "bool"); };
  std::string kinds;
  std::string types;
  for (const ir::Type parameter : function.parameters) {
    kinds.append(kinds.empty() ? "" : ", ").append(ir::type_text(parameter));
    types.append(types.empty() ? "" : ", ").append(plain_type(parameter));
  }
  std::string text = "/* The host defines " + for_comment(function.name) + "(" + kinds +
                     (function.variadic ? "..." : "") + ") -> " + ir::type_text(function.result) + ".";
  if (!function.typed) {
    return text +
           "\n * It returns TREEJIT_RT_OK, or TREEJIT_RT_ERROR with its message as the text of `result`. */\nint " +
           host_symbol(function) + "(const treejit_rt_value* arguments, size_t count, treejit_rt_value* result);\n\n";
  }
  text += " */\n" + plain_type(function.result) + " " + host_symbol(function) + "(" + (types.empty() ? "void" : types) +
          ");\n";
  if (function.has_batch) {
    text += "void " + host_batch_symbol(function) + "(const double* const* arguments, double* results, size_t rows);\n";
  }
  return text + "\n";
}

}  // namespace

std::string write_header(const ir::Module& module, const ObjectSpec& spec, const Interface& interface) {
  const std::string guard = "TREEJIT_PROGRAM_" + spec.name;
  std::string text =
      "/* Generated by treejit from " + for_comment(spec.source_name) + ". The program's functions are at the end,\n";
  text += " * and many threads may call them at once.\n *\n";
  text += " * To link with libtreejit_rt.a, use `pkg-config --libs treejit-rt`, which gives:\n *   -ltreejit_rt ";
  text.append(runtime_link_flags()) += " */\n";
  text += "#ifndef " + guard + "\n#define " + guard + "\n\n";
  text += header_prelude();
  text += "\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n\n";
  for (const ir::HostFunction& function : module.host_functions) text += host_declaration(function);
  text += row_declaration(module, spec, interface) + batch_definition(spec);
  return text + "#ifdef __cplusplus\n}\n#endif\n\n#endif\n";
}

}  // namespace treejit::codegen
