#include "engine/profile/replica.hpp"

#include <algorithm>

namespace treejit::detail {

namespace batch = runtime::batch;

Replica::Replica(const ProgramState& program, ir::Module module, const Batch& batch)
    : executable_(std::move(module)),
      batch_(batch),
      rows_(batch.selection ? std::ssize(*batch.selection) : batch.array->length),
      results_(program.result_type(0), rows_, true) {
  const Request& request = program.request;
  const ir::Module& own = executable_.module();
  inputs_ = batch::describe_inputs(own, Access::state(request.schema).type, find_inputs(own, request.environment));
  for (const batch::InputColumn& input : inputs_) {
    columns_.push_back(runtime::arrow::view_column(*batch.array, input.column, *input.type));
  }
  for (const ir::HostFunction& wanted : own.host_functions) {
    const auto is_wanted = [&](const Function& given) {
      return Access::state(given).offer.function.name == wanted.name;
    };
    const std::vector<Function>& functions = request.options.functions;
    host_functions_.push_back(Access::state(*std::find_if(functions.begin(), functions.end(), is_wanted)).binding);
  }
  code_ = {&executable_, program.units[0]->tiers().interpreted().code.settings, inputs_,
           own.functions[own.entry].results};
  code_.settings.host_functions = host_functions_.data();
}

std::vector<runtime::ColumnShape> Replica::shapes() const { return batch::shapes_of(inputs_); }

std::vector<batch::RowError> Replica::run(std::int64_t begin, std::int64_t end, batch::OnError on_error,
                                          const batch::Controls& controls) const {
  batch::Allowance allowance(code_.settings.limits, end - begin);
  const batch::Task task{.batch = batch_.array,
                         .columns = columns_,
                         .selection = batch_.selection ? batch_.selection->data() : nullptr,
                         .destinations = {&results_.destination(), 1},
                         .on_error = on_error,
                         .controls = controls,
                         .allowance = &allowance};
  batch::Run run{begin, end};
  batch::run_rows(code_, task, run);
  return std::move(run.errors);
}

}  // namespace treejit::detail
