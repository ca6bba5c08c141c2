#include <string>

#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"
#include "runtime/guest.hpp"
#include "runtime/library/jse/jse.hpp"

namespace treejit::runtime::jse {
namespace {

/// About what lowering costs, in steps for each byte of code.
constexpr std::uint64_t kStepsPerByte = 200;
/// About the most memory that it takes meanwhile.
constexpr std::uint64_t kMemoryPerByte = 256;

/// Writes code as JSON, with its numbers and functions moved to an array and their indices in their place.
class CodeWriter {
 public:
  CodeWriter(Evaluation& evaluation, Array& values) : evaluation_(evaluation), values_(values), text_(evaluation) {}

  Value text_of(const Value& code) {
    write(code);
    return text_.finish();
  }

 private:
  void write(const Value& code) {
    ir::check_stack();
    evaluation_.charge(1);
    if (code.is(ir::kArray)) {
      write_list(code.as<Array>());
    } else if (code.is(ir::kObject)) {
      write_map(code.as<Object>());
    } else if (code.is(ir::kString)) {
      text_.append(ir::quoted(code.as_string()));
    } else if (code.is(ir::kBool)) {
      text_.append(code.as_bool() ? "true" : "false");
    } else if (code.is(ir::kNull | ir::kUndefined)) {
      text_.append("null");
    } else {
      text_.append_number(static_cast<double>(values_.size()));
      values_.push(code);
    }
  }

  void write_list(const Array& list) {
    text_.append('[');
    for (const Value& item : list) {
      if (&item != list.begin()) text_.append(',');
      write(item);
    }
    text_.append(']');
  }

  void write_map(Object& map) {
    text_.append('{');
    const auto entries = map.entries();
    for (const Object::Entry& entry : entries) {
      if (&entry != entries.data()) text_.append(',');
      write(entry.key);
      text_.append(':');
      write(entry.value);
    }
    text_.append('}');
  }

  Evaluation& evaluation_;
  Array& values_;
  StringBuilder text_;
};

}  // namespace

Value compile(Evaluation& evaluation, std::span<Value> arguments) {
  const Array& scope = arguments[0].as<Array>();
  const Value text = CodeWriter(evaluation, arguments[2].as<Array>()).text_of(arguments[1]);
  Object& lowered = scope[kLowered].as<Object>();
  if (const Value* known = lowered.find(text.as_string())) return *known;
  if (evaluation.settings.lowerer == nullptr) raise(evaluation, "EvalError", "this host cannot run $eval on data");
  evaluation.charge((text.as_string().size() + scope[kContext].as<Object>().size()) * kStepsPerByte);
  evaluation.heap.require(text.as_string().size() * kMemoryPerByte);
  std::array<Value, 2> request{arguments[0], text};
  Value function = run_guest(evaluation, evaluation.settings.lowerer->lower(evaluation, request));
  lowered.set(text, function);
  return function;
}

}  // namespace treejit::runtime::jse
