#include "codegen/object/row_function.hpp"

#include <cstddef>
#include <limits>
#include <optional>

#include "codegen/emit/numbers.hpp"
#include "codegen/native/function.hpp"
#include "codegen/object/records.hpp"
#include "ir/walk.hpp"
#include "runtime/arrow/cell.hpp"
#include "runtime/executable.hpp"
#include "runtime/operations.hpp"

namespace treejit::codegen {
namespace {

using Form = Parameter::Form;
using runtime::object::ResultForm;

class RowEmitter : Surroundings {
 public:
  RowEmitter(Emitter& out, const ir::Module& module, const ObjectSpec& spec, const Interface& interface)
      : out_(out), data_(out), module_(module), spec_(spec), interface_(interface) {}

  void emit(Val descriptor) {
    begin();
    for (std::size_t index = 0; index < module_.inputs.size(); ++index) inputs_.push_back(read_input(index));
    if (interface_.row_needs_runtime) return call_runtime(descriptor);
    FunctionEmitter body(out_, module_, module_.entry, *this);
    if (const FunctionEmitter::Yielded outputs = body.emit_body()) deliver(outputs->front());
    body.finish();
  }

 private:
  [[nodiscard]] Ty cell_type(const Parameter& parameter) const {
    if (parameter.form == Form::Real) return parameter.bits == 32 ? out_.f32 : out_.f64;
    return parameter.form == Form::Bool ? out_.i8 : out_.integer_type(parameter.bits);
  }

  void begin() {
    std::vector<Ty> types;
    for (const Parameter& parameter : interface_.parameters) {
      first_argument_.push_back(static_cast<unsigned>(types.size()));
      types.push_back(parameter.nullable || parameter.is_text() ? out_.ptr : cell_type(parameter));
      if (parameter.is_text()) types.push_back(out_.i64);
    }
    const auto columns_end = static_cast<unsigned>(types.size());
    types.insert(types.end(), {out_.ptr, out_.ptr});
    out_.begin_function(out_.add_function(spec_.name, out_.i32, types, Linkage::Exported));
    result_ = argument(columns_end);
    error_ = argument(columns_end + 1);
  }

  [[nodiscard]] Val argument(unsigned position) const { return Emitter::parameter(out_.function(), position); }

  void return_error(const ir::Diagnostic& diagnostic) {
    const ir::Location& place = diagnostic.location;
    Record record(out_);
    for (const std::string& text : {diagnostic.type, diagnostic.message, diagnostic.details, diagnostic.calls}) {
      record.pointer(out_.bytes(text));
    }
    record.pointer(place.pointer ? out_.bytes(*place.pointer) : nullptr);
    record.word(place.span.line).word(place.span.column).word(static_cast<std::uint64_t>(-1));
    const auto show = [&]() -> Val {
      out_.store(record.place(), error_);
      return nullptr;
    };
    out_.unless(out_.is_nonzero(error_), nullptr, show, Likely::Either);
    out_.give(out_.int32(TREEJIT_RT_ERROR));
  }

  void require(Val condition, const ir::Diagnostic& otherwise) {
    const Block fine = out_.add_block();
    const Block faulty = out_.add_block();
    out_.branch(condition, fine, faulty, Likely::Yes);
    out_.move_to(faulty);
    return_error(otherwise);
    out_.move_to(fine);
  }

  /// The code is specialised to its inputs' types, so a cell outside its type must not reach it.
  Datum read_cell(const Parameter& parameter, const ir::Input& input, Val cell) {
    constexpr std::int64_t kLargestExact = runtime::arrow::kLargestExactInteger;
    if (parameter.form == Form::Bool) return data_.boolean(out_.is_nonzero(cell));
    if (parameter.form == Form::Real) {
      const Val number = parameter.bits == 32 ? out_.convert(LLVMFPExt, cell, out_.f64) : cell;
      if (input.type.range != ir::Range::Any) {
        require(emit_number_op(out_, ir::Op::IsFinite, number),
                {"SchemaError", "column '" + input.name + "' cannot hold a number that is not finite"});
      }
      return data_.number(number);
    }
    const bool is_signed = parameter.form == Form::Signed;
    if (parameter.bits == 64) {
      const std::int64_t shift = is_signed ? kLargestExact : 0;
      require(out_.compare(LLVMIntULE, out_.add(cell, out_.int64(shift)), out_.int64(kLargestExact + shift)),
              runtime::arrow::describe_cell_fault(runtime::arrow::CellFault::Inexact, input.name));
    }
    return data_.number(out_.convert(is_signed ? LLVMSIToFP : LLVMUIToFP, cell, out_.f64));
  }

  Datum read_input(std::size_t index) {
    const ir::Input& input = module_.inputs[index];
    const Parameter& parameter = interface_.parameters[spec_.column_of_input[index]];
    const unsigned position = first_argument_[spec_.column_of_input[index]];
    const Datum null = data_.constant(ir::Constant::of_null());
    if (input.type.kinds == ir::kNull) return null;
    const Val given = argument(position);
    const Val present = parameter.nullable || parameter.is_text() ? out_.is_nonzero(given) : nullptr;
    Datum cell;
    if (parameter.is_text()) {
      const Val length = out_.select(present, argument(position + 1), out_.int64(0));
      require(out_.compare(LLVMIntULE, length, out_.int64(std::numeric_limits<std::uint32_t>::max())),
              {ir::kLimitError, "a string is longer than 4 GiB"});
      cell = data_.string(out_.select(present, given, out_.bytes("")), length);
    } else if (parameter.nullable) {
      const Val zeros = out_.bytes(std::string(sizeof(double), '\0'), alignof(double));
      cell = read_cell(parameter, input, out_.load(cell_type(parameter), out_.select(present, given, zeros)));
    } else {
      cell = read_cell(parameter, input, given);
    }
    if (!parameter.nullable) return cell;
    const ir::Type type = unite(cell.type, ir::kNull);
    const Datum filled = data_.convert(cell, type);
    return data_.select(present, filled, data_.convert(null, type));
  }

  void call_runtime(Val descriptor) {
    const Val values = out_.stack_slot(out_.struct_type({out_.i64, out_.i64}), inputs_.size() + 1);
    std::int64_t offset = 0;
    for (const Datum& value : inputs_)
      data_.store(value, out_.offset(values, std::exchange(offset, offset + kValueBytes)));
    out_.give(out_.call_external(runtime_entry("row"), out_.i32, {descriptor, values, result_, error_}));
  }

  void deliver_value(const Datum& value) {
    const auto put = [&](std::size_t offset, Val field) {
      out_.store(field, out_.offset(result_, static_cast<std::int64_t>(offset)));
    };
    const Val kind = out_.intrinsic("llvm.cttz", {out_.i64}, {value.head, out_.boolean(true)});
    put(offsetof(treejit_rt_value, kind), out_.convert(LLVMTrunc, kind, out_.i32));
    const Val is_true = out_.bit_and(data_.as_bool(value), data_.is(value, ir::kBool));
    const Val flag = out_.convert(LLVMUIToFP, is_true, out_.f64);
    const Val is_number = data_.is(value, ir::kNumber);
    put(offsetof(treejit_rt_value, number), out_.select(is_number, data_.as_number(value), flag));
    const Val is_string = data_.is(value, ir::kString);
    put(offsetof(treejit_rt_value, text), out_.select(is_string, data_.as_pointer(value), out_.bytes("")));
    put(offsetof(treejit_rt_value, length), data_.string_length(value));
    out_.give(out_.int32(TREEJIT_RT_OK));
  }

  void deliver(const Datum& value) {
    if (interface_.result == ResultForm::Value) return deliver_value(value);
    const bool is_double = interface_.result == ResultForm::Double;
    out_.store(is_double ? value.payload : out_.convert(LLVMZExt, value.payload, out_.i8), result_);
    out_.give(out_.select(data_.is(value, ir::kNull), out_.int32(TREEJIT_RT_NULL), out_.int32(TREEJIT_RT_OK)));
  }

  Datum input(std::uint32_t index, ir::Type /*type*/) override { return inputs_[index]; }

  /// Has the runtime raise the error now, so that the object holds what the interpreter would report.
  void leave_with_error(const ir::Region& region) override {
    if (!executable_) load_constants();
    const ir::Instruction& made = region.instructions.front();
    const auto part = [&](std::size_t index) { return runtime::value_of(*constant_of_[made.operands[index]]); };
    runtime::Evaluation evaluation(&*executable_, {});
    runtime::Error error{part(0), part(1), part(2)};
    error.place = {&executable_->module(), module_.sites[made.site].place};
    evaluation.fail(runtime::make_error(evaluation, std::move(error)));
    executable_->unwind_out_of(evaluation, region.terminator().site, module_.entry);
    return_error(evaluation.take_diagnostic());
  }

  void load_constants() {
    executable_.emplace(module_);
    const ir::Function& function = module_.functions[module_.entry];
    constant_of_.resize(function.types.size());
    ir::for_each_instruction(function, [&](const ir::Instruction& step) {
      if (step.op == ir::Op::Const) constant_of_[step.results[0]] = &function.constants[step.immediate];
    });
  }

  Emitter& out_;
  Data data_;
  const ir::Module& module_;
  const ObjectSpec& spec_;
  const Interface& interface_;
  std::vector<unsigned> first_argument_;  ///< By column.
  std::vector<Datum> inputs_;
  Val result_ = nullptr;
  Val error_ = nullptr;
  std::optional<runtime::Executable> executable_;
  std::vector<const ir::Constant*> constant_of_;  ///< By `ValueId`.
};

}  // namespace

void emit_row_function(Emitter& out, const ir::Module& module, const ObjectSpec& spec, const Interface& interface,
                       Val descriptor) {
  RowEmitter(out, module, spec, interface).emit(descriptor);
}

}  // namespace treejit::codegen
