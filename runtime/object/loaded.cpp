#include "runtime/object/loaded.hpp"

#include <atomic>
#include <memory>

#include "ir/text.hpp"
#include "runtime/batch/result_column.hpp"
#include "runtime/math.hpp"
#include "runtime/native/cpu.hpp"

namespace treejit::runtime::object {
namespace {

const Variant& variant_for_this_cpu(const treejit_rt_program& program) {
  for (const Variant& variant : program.variants.all()) {
    if (variant.least_level <= static_cast<std::uint64_t>(x86_level())) return variant;
  }
  throw ir::Failure("UsageError", "the program was compiled with --cpu for instructions that this CPU lacks");
}

}  // namespace

const Loaded& Loaded::of(const treejit_rt_program& program) {
  const std::atomic_ref slot(*program.loaded);
  const Loaded* found = slot.load(std::memory_order_acquire);
  if (found != nullptr) return *found;
  auto made = std::make_unique<const Loaded>(program);
  return slot.compare_exchange_strong(found, made.get()) ? *made.release() : *found;
}

Loaded::Loaded(const treejit_rt_program& program) : executable_(ir::parse(view(program.ir))) {
  const Variant& variant = variant_for_this_cpu(program);
  const ir::Module& module = executable_.module();
  const std::vector<ir::Type>& outputs = module.functions[module.entry].results;
  describe_inputs(program);
  result_type_ = batch::result_type(outputs[0], view(program.result_type));
  result_type_.name = "result";
  for (const Choice& choice : program.choices.all()) {
    choices_.push_back({static_cast<std::int32_t>(choice.input), std::string(view(choice.text))});
  }
  code_.executable = &executable_;
  code_.settings = {
      .limits = {program.program_bytes, program.nesting, program.steps, program.call_depth, program.memory},
      .host_functions = program.host_functions,
      .math = &math_table(static_cast<MathFamily>(variant.math_family)),
      .native_entries = variant.entries,
      .lowerer = program.lowerer != nullptr ? program.lowerer() : nullptr};
  code_.inputs = inputs_;
  code_.outputs = outputs;
  code_.kernel = variant.kernel;
  code_.choices = choices_;
}

void Loaded::describe_inputs(const treejit_rt_program& program) {
  schema_.children.resize(program.schema_columns);
  std::vector<std::size_t> positions;
  for (const Column& column : program.inputs.all()) {
    arrow::DataType& type = schema_.children[column.position] = arrow::parse_type(view(column.type));
    type.name = executable_.module().inputs[positions.size()].name;
    positions.push_back(column.position);
  }
  inputs_ = batch::describe_inputs(executable_.module(), schema_, positions);
}

}  // namespace treejit::runtime::object
