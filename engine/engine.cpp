#include "engine/cache.hpp"
#include "engine/errors.hpp"
#include "engine/reference.hpp"

namespace treejit {
namespace {

using detail::Access;

std::shared_ptr<const detail::ProgramState> compile_anew(const detail::EngineState& engine,
                                                         std::span<const Source> sources, const Schema& schema,
                                                         const Options& options) {
  std::vector<ir::Input> inputs;
  for (const runtime::arrow::DataType& column : Access::state(schema).type.children) {
    inputs.push_back({column.name, runtime::arrow::value_type(column)});
  }
  return std::make_shared<const detail::ProgramState>(
      detail::Request{engine.services,
                      {sources.begin(), sources.end()},
                      schema,
                      options,
                      detail::environment_of(std::move(inputs), true, options)});
}

Engine engine_with(const EngineOptions& options, ir::FunctionRef<void(detail::Services&)> change) {
  const auto services = std::make_shared<detail::Services>(options);
  change(*services);
  Engine engine(options);
  Access::state(engine).services = services;
  return engine;
}

}  // namespace

Engine::Engine(const EngineOptions& options)
    : state_(detail::with_public_errors([&] { return std::make_shared<detail::EngineState>(options); })) {}

Engine detail::reference_engine(const EngineOptions& options) {
  return engine_with(options, [](Services& services) { services.optimises = false; });
}

Engine detail::starved_engine(const EngineOptions& options, std::size_t visits) {
  return engine_with(options, [&](Services& services) { services.optimiser_visits = visits; });
}

Program Engine::compile(const Source& source, const Schema& schema, const Options& options) const {
  return compile({&source, 1}, schema, options);
}

Program Engine::compile(std::span<const Source> sources, const Schema& schema, const Options& options) const {
  if (sources.empty()) detail::throw_usage_error("there is no source to compile");
  return detail::with_public_errors([&] {
    detail::CacheKey key(sources, true, options);
    for (const Field& field : schema.fields()) key.add_input(field.name, field.type);
    std::shared_ptr<const detail::ProgramState> program = state_->cache.find(key);
    if (program == nullptr) program = state_->cache.insert(key, compile_anew(*state_, sources, schema, options));
    if (options.tier != Tier::Auto || options.expected_rows > 0) {
      for (const auto& unit : program->units) {
        static_cast<void>(unit->tiers().best_if_it_pays(detail::Use::Batches, options.expected_rows));
      }
    }
    return Access::make<Program>(std::move(program));
  });
}

}  // namespace treejit
