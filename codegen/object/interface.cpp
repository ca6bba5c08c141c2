#include "codegen/object/interface.hpp"

#include <algorithm>

#include "codegen/native/survey.hpp"
#include "ir/support/text.hpp"
#include "ir/walk.hpp"
#include "runtime/native/symbols.hpp"

namespace treejit::codegen {
namespace {

namespace arrow = runtime::arrow;
using arrow::TypeId;
using runtime::object::ResultForm;

/// Keywords of C and C++, and what the header and the object themselves refer to.
constexpr std::string_view kTakenNames =
    " alignas alignof and and_eq asm auto bcmp bitand bitor bool break case catch char char16_t char32_t char8_t class"
    " co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype"
    " default delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline int"
    " linux long main memcmp memcpy memset mutable namespace new noexcept not not_eq nullptr offsetof operator or or_eq"
    " private protected public register reinterpret_cast requires restrict return short signed sizeof static"
    " static_assert static_cast struct switch template this thread_local throw true try typedef typeid typename typeof"
    " union unix unsigned using virtual void volatile while xor xor_eq NULL ";

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_word_character(char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; }

std::string escaped(std::string_view name) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  std::string symbol;
  for (const char c : name) {
    const auto byte = static_cast<unsigned char>(c);
    symbol += is_word_character(c) ? std::string{c} : std::string{'_', 'x', kDigits[byte / 16], kDigits[byte % 16]};
  }
  return symbol;
}

Parameter parameter_of(const arrow::DataType& column) {
  using Form = Parameter::Form;
  if (!arrow::is_readable(column)) return {Form::Json, 0, true};
  const ir::Type type = arrow::value_type(column);
  const bool nullable = type.may_be(ir::kNull);
  const arrow::DataType& stored = column.id == TypeId::Dictionary ? column.children[0] : column;
  const auto bits = static_cast<unsigned>(8 * arrow::byte_width(stored.id));
  if (!type.within(ir::kScalar)) return {Form::Json, 0, nullable};
  if (type.may_be(ir::kString)) return {Form::Text, 0, nullable};
  if (!type.may_be(ir::kNumber)) return {Form::Bool, 0, nullable};
  if (arrow::is_integer(stored.id)) return {stored.id <= TypeId::Int64 ? Form::Signed : Form::Unsigned, bits, nullable};
  return {Form::Real, stored.id == TypeId::Float32 ? 32U : 64U, nullable};
}

ResultForm result_form(ir::Type type) {
  const unsigned kinds = type.kinds & ~ir::kNull;
  return kinds == ir::kNumber ? ResultForm::Double : kinds == ir::kBool ? ResultForm::Bool : ResultForm::Value;
}

/// The runtime picks the family of math functions, and parses JSON.
bool row_needs_runtime(const ir::Module& module, const ObjectSpec& spec) {
  bool needs = spec.highest == Tier::Interpreter || !is_self_contained(module);
  for (const ir::Input& input : module.inputs) needs = needs || !input.type.within(ir::kScalar);
  ir::for_each_instruction(module.functions[module.entry],
                           [&](const ir::Instruction& instruction) { needs = needs || ir::is_math(instruction.op); });
  return needs;
}

}  // namespace

Interface interface_of(const ir::Module& module, const ObjectSpec& spec) {
  Interface interface{.result = result_form(module.functions[module.entry].results[0]),
                      .row_needs_runtime = row_needs_runtime(module, spec)};
  for (const arrow::DataType& column : spec.columns) interface.parameters.push_back(parameter_of(column));
  return interface;
}

void check_symbol(const std::string& name) {
  if (name.empty() || !is_letter(name[0]) || !std::all_of(name.begin(), name.end(), is_word_character)) {
    throw ir::Failure("UsageError", "the name " + ir::quoted(name) +
                                        " must start with a letter and hold only letters, digits and underscores");
  }
  if (kTakenNames.find(" " + name + " ") != std::string_view::npos || name.starts_with("treejit_") ||
      name.starts_with("TREEJIT_") || name.starts_with("Sleef_")) {
    throw ir::Failure("UsageError", "the name " + ir::quoted(name) + " is taken by C, C++ or treejit's runtime");
  }
}

std::string host_symbol(const ir::HostFunction& function) { return "treejit_host_" + escaped(function.name); }
std::string host_batch_symbol(const ir::HostFunction& function) {
  return "treejit_batch_host_" + escaped(function.name);
}

std::string runtime_entry(std::string_view kind) {
  return "treejit_rt_" + std::string(kind) + "_v" + std::to_string(runtime::kAbiVersion);
}

}  // namespace treejit::codegen
