#include "engine/unit.hpp"

#include <algorithm>
#include <unordered_map>

#include "engine/fork_guard.hpp"
#include "engine/guest/jse_lowerer.hpp"
#include "ir/passes/optimise.hpp"
#include "ir/passes/outline.hpp"
#include "ir/passes/pace.hpp"
#include "runtime/folder.hpp"

namespace treejit::detail {
namespace {

namespace arrow = runtime::arrow;

ir::Module optimised(ir::Module module, const Request& request) {
  if (request.services->optimises) {
    runtime::Folder folder(request.services->math);
    module = ir::optimise(std::move(module), folder, request.services->optimiser_visits);
    if (request.options.tier != Tier::Interpreter) ir::outline_try_regions(module);
  }
  ir::pace_long_code(module);
  return module;
}

}  // namespace

Unit::Unit(const Request& request, std::size_t first_output, std::size_t output_count)
    : request_(request), first_output_(first_output) {
  frontend::Lowered lowered =
      lower_sources(std::span(request.sources).subspan(first_output, output_count), request.environment, first_output);
  metadata_ = std::move(lowered.metadata);
  executable_ = std::make_unique<const runtime::Executable>(optimised(std::move(lowered.module), request));
  columns_ = find_inputs(module(), request.environment);
  if (request.environment.has_schema) describe_columns();
  bind_host_functions();
  const runtime::Settings settings{.limits = request.environment.limits,
                                   .host_functions = host_functions_.data(),
                                   .math = &runtime::math_table(request.services->math),
                                   .lowerer = &guest::jse_lowerer()};
  tiers_.emplace(request, request.sources[first_output],
                 runtime::batch::Code{executable_.get(), settings, inputs_, outputs(), this});
}

void Unit::describe_columns() {
  const arrow::DataType& schema = Access::state(request_.schema).type;
  require_readable(schema, columns_);
  inputs_ = runtime::batch::describe_inputs(module(), schema, columns_);
}

void Unit::bind_host_functions() {
  if (module().host_functions.empty()) return;
  std::unordered_map<std::string_view, const runtime::HostBinding*> named;
  for (const Function& function : request_.options.functions) {
    const FunctionState& state = Access::state(function);
    named.emplace(state.offer.function.name, &state.binding);
  }
  for (const ir::HostFunction& function : module().host_functions) host_functions_.push_back(*named.at(function.name));
}

bool Unit::outputs_interfere() const {
  if (outputs().size() == 1) return false;
  return ir::has_host_effects(module()) ||
         std::any_of(module().inputs.begin(), module().inputs.end(),
                     [](const ir::Input& input) { return !input.type.within(ir::kScalar); });
}

const runtime::batch::Code& Unit::alone(std::size_t output) const {
  const ForkGuard guard;
  const std::lock_guard lock(single_outputs_mutex_);
  single_outputs_.resize(outputs().size());
  std::unique_ptr<const Unit>& unit = single_outputs_[output];
  if (unit == nullptr) unit = std::make_unique<const Unit>(request_, first_output_ + output, 1);
  return unit->tiers().interpreted().code;
}

}  // namespace treejit::detail
