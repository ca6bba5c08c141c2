#include "engine/request.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "engine/errors.hpp"

namespace treejit {
namespace detail {

frontend::Environment environment_of(std::vector<ir::Input> inputs, bool has_schema, const Options& options) {
  frontend::Environment environment{.inputs = std::move(inputs),
                                    .has_schema = has_schema,
                                    .modules = options.modules,
                                    .observe = options.trace,
                                    .limits = internal_limits(options.limits)};
  std::unordered_set<std::string_view> names;
  for (const Function& function : options.functions) {
    const frontend::HostOffer& offer = Access::state(function).offer;
    if (!names.insert(offer.function.name).second) {
      throw_usage_error("two host functions are named '" + offer.function.name + "'");
    }
    environment.host_functions.push_back(offer);
  }
  return environment;
}

frontend::Lowered lower_sources(std::span<const Source> sources, const frontend::Environment& environment,
                                std::size_t first_output) {
  std::vector<frontend::Output> outputs;
  for (const Source& source : sources) {
    const frontend::Program& program = Access::state(source).program;
    outputs.push_back({&program.tree, program.dialect});
  }
  try {
    return frontend::lower(outputs, environment);
  } catch (const ir::Failure& failure) {
    for (std::size_t index = 0; sources.size() > 1 && index < sources.size(); ++index) {
      lower_sources(sources.subspan(index, 1), environment, first_output + index);
    }
    Diagnostic diagnostic = public_diagnostic(failure.diagnostic());
    diagnostic.output = first_output;
    throw Error(std::move(diagnostic));
  }
}

std::vector<std::size_t> find_inputs(const ir::Module& module, const frontend::Environment& environment) {
  constexpr std::size_t kNotFound = SIZE_MAX;
  std::unordered_map<std::string_view, std::size_t> positions;
  for (const ir::Input& input : module.inputs) positions.emplace(input.name, kNotFound);
  for (std::size_t position = 0; position < environment.inputs.size(); ++position) {
    const std::string& name = environment.inputs[position].name;
    const auto found = positions.find(name);
    if (found != positions.end() && std::exchange(found->second, position) != kNotFound) {
      runtime::arrow::throw_schema_error("the program reads '" + name + "', and more than one input has that name");
    }
  }
  std::vector<std::size_t> found;
  found.reserve(module.inputs.size());
  for (const ir::Input& input : module.inputs) found.push_back(positions.at(input.name));
  return found;
}

void require_readable(const runtime::arrow::DataType& schema, std::span<const std::size_t> columns) {
  namespace arrow = runtime::arrow;
  for (const std::size_t column : columns) {
    const arrow::DataType& type = schema.children[column];
    if (!arrow::is_readable(type)) {
      arrow::throw_schema_error("the program reads column '" + type.name + "', and treejit cannot read its type, " +
                                arrow::type_text(type));
    }
  }
}

}  // namespace detail

std::vector<std::size_t> columns_used_by(const Source& source, std::span<const std::string> names,
                                         const Options& options) {
  return detail::with_public_errors([&] {
    std::vector<ir::Input> inputs;
    for (const std::string& name : names) inputs.push_back({name, ir::kScalar | ir::kArray | ir::kObject});
    const frontend::Environment environment = detail::environment_of(std::move(inputs), true, options);
    std::vector<std::size_t> used =
        detail::find_inputs(detail::lower_sources({&source, 1}, environment).module, environment);
    std::sort(used.begin(), used.end());
    used.erase(std::unique(used.begin(), used.end()), used.end());
    return used;
  });
}

}  // namespace treejit
