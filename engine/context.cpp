// Evaluating once against a context.

#include <algorithm>

#include "engine/cache.hpp"
#include "engine/errors.hpp"
#include "engine/values.hpp"
#include "runtime/json.hpp"
#include "runtime/objects.hpp"

namespace treejit {
namespace {

using detail::Access;
using detail::ProgramState;
using runtime::Evaluation;

/// A context's values, on an evaluation's heap.
struct Context {
  runtime::Value object;  ///< Owns the names, for a context that was JSON.
  std::vector<std::string_view> names;
  std::vector<runtime::Value> values;
};

using ContextReader = ir::FunctionRef<void(Evaluation&, Context&)>;

void read_json_context(Evaluation& evaluation, std::string_view json, Context& context) {
  context.object = runtime::value_from_json(evaluation, json);
  if (!context.object.is(ir::kObject)) {
    throw ir::Failure("TypeError", "expected an object, found " + std::string(ir::kind_name(context.object.kind())));
  }
  const auto entries = context.object.as<runtime::Object>().entries();
  context.names.reserve(entries.size());
  context.values.reserve(entries.size());
  for (const runtime::Object::Entry& entry : entries) {
    context.names.push_back(entry.key.as_string());
    context.values.push_back(entry.value);
  }
}

void read_bindings(Evaluation& evaluation, std::span<const Binding> bindings, Context& context) {
  context.names.reserve(bindings.size());
  context.values.reserve(bindings.size());
  for (const Binding& binding : bindings) {
    context.names.push_back(binding.name);
    context.values.push_back(detail::runtime_value(evaluation, binding.value));
  }
}

std::string_view column_type_of(const runtime::Value& value) {
  if (value.is(ir::kNumber)) return "float64";
  return value.is(ir::kNull | ir::kBool | ir::kString) ? ir::kind_name(value.kind()) : "json";
}

/// One evaluation: its context is read first, since the kinds in it choose the program.
class Attempt {
 public:
  Attempt(ContextReader read, const Options& options, const runtime::batch::Controls& controls)
      : evaluation_(nullptr, controls.added_to({.limits = detail::internal_limits(options.limits)})) {
    if (!runtime::guarded(evaluation_, [&] { read(evaluation_, context_); })) {
      const ir::Diagnostic fault = evaluation_.take_diagnostic();
      throw ir::Failure(fault.type, "cannot read the context: " + fault.message);
    }
  }

  const std::shared_ptr<const ProgramState>& find_program(detail::EngineState& engine, const Source& source,
                                                          const Options& options) {
    detail::CacheKey key({&source, 1}, false, options);
    for (std::size_t index = 0; index < context_.names.size(); ++index) {
      key.add_input(context_.names[index], ir::kind_name(context_.values[index].kind()));
    }
    program_ = engine.cache.find(key);
    if (program_ == nullptr) program_ = engine.cache.insert(key, compile(engine, source, options));
    return program_;
  }

  /// Gives nothing if it ran past `give_up`, where that is not zero.
  std::optional<Result> run(const detail::Unit& unit, const detail::Stage& stage, std::int64_t give_up = 0) {
    if (give_up != 0) evaluation_.settings.deadline = give_up;
    start(stage.code);
    runtime::Vector<runtime::Value> inputs(evaluation_.heap);
    runtime::Value value;
    Value result;
    std::string json;
    const bool succeeded = runtime::guarded(evaluation_, [&] {
      evaluation_.check_interrupts();
      inputs.reserve(unit.columns().size());
      for (const std::size_t position : unit.columns()) inputs.push_back(context_.values[position]);
      evaluation_.inputs = inputs.data();
      if (!stage.code.executable->run(evaluation_, &value)) throw runtime::Raised();
      result = detail::public_value(evaluation_, value, json);
    });
    if (succeeded) return Access::result(stage.tier, unit.metadata()[0], result, std::nullopt);
    if (give_up != 0 && runtime::now_nanoseconds() >= give_up) return std::nullopt;
    return Access::result(stage.tier, unit.metadata()[0], {},
                          Error(detail::public_diagnostic(evaluation_.take_diagnostic())));
  }

 private:
  std::shared_ptr<const ProgramState> compile(const detail::EngineState& engine, const Source& source,
                                              const Options& options) const {
    std::vector<ir::Input> inputs;
    runtime::arrow::DataType columns = runtime::arrow::type_of_format("+s");
    for (std::size_t index = 0; index < context_.names.size(); ++index) {
      inputs.push_back({std::string(context_.names[index]), ir::bit(context_.values[index].kind())});
      columns.children.push_back(runtime::arrow::parse_type(column_type_of(context_.values[index])));
      columns.children.back().name = inputs.back().name;
    }
    return std::make_shared<const ProgramState>(
        detail::Request{engine.services,
                        {source},
                        detail::schema_of(std::move(columns)),
                        options,
                        detail::environment_of(std::move(inputs), false, options)});
  }

  void start(const runtime::batch::Code& code) {
    evaluation_.executable = code.executable;
    evaluation_.host_functions = evaluation_.settings.host_functions = code.settings.host_functions;
    evaluation_.math = evaluation_.settings.math = code.settings.math;
    evaluation_.native_entries = evaluation_.settings.native_entries = code.settings.native_entries;
    evaluation_.settings.lowerer = code.settings.lowerer;
  }

  std::shared_ptr<const ProgramState> program_;  ///< Outlives the evaluation, whose values refer to it.
  Evaluation evaluation_;
  Context context_;
};

Result evaluate(detail::EngineState& engine, const Source& source, ContextReader read, const Options& options,
                const RunOptions& run) {
  const runtime::batch::Controls controls = detail::controls_of(run);
  std::shared_ptr<const ProgramState> program;
  std::optional<Attempt> attempt(std::in_place, read, options, controls);
  program = attempt->find_program(engine, source, options);
  const detail::Unit& unit = *program->units[0];
  const detail::Tiers& tiers = unit.tiers();
  if (tiers.best_if_it_pays(detail::Use::Rows, std::max<std::uint64_t>(options.expected_rows, 1)) == nullptr) {
    const detail::Payoff& payoff = tiers.payoff();
    const std::int64_t start = payoff.has_fixed_cost() ? 0 : runtime::now_nanoseconds();
    std::optional<Result> result =
        attempt->run(unit, tiers.interpreted(), payoff.time_to_give_up(start, controls.deadline));
    if (payoff.has_fixed_cost()) {
      payoff.record_interpreted(1);
    } else {
      payoff.record_interpreted(1, runtime::now_nanoseconds() - start);
    }
    if (result) return std::move(*result);
    attempt.emplace(read, options, controls);
  }
  return attempt->run(unit, tiers.best(detail::Use::Rows)).value();
}

}  // namespace

Result Engine::eval(const Source& source, std::string_view context, const Options& options,
                    const RunOptions& run) const {
  const auto read = [&](Evaluation& evaluation, Context& into) { read_json_context(evaluation, context, into); };
  return detail::with_public_errors([&] { return evaluate(*state_, source, read, options, run); });
}

Result Engine::eval(const Source& source, std::span<const Binding> context, const Options& options,
                    const RunOptions& run) const {
  const auto read = [&](Evaluation& evaluation, Context& into) { read_bindings(evaluation, context, into); };
  return detail::with_public_errors([&] { return evaluate(*state_, source, read, options, run); });
}

Program Engine::compile_for_context(const Source& source, std::string_view context, const Options& options) const {
  const auto read = [&](Evaluation& evaluation, Context& into) { read_json_context(evaluation, context, into); };
  return detail::with_public_errors(
      [&] { return Access::make<Program>(Attempt(read, options, {}).find_program(*state_, source, options)); });
}

}  // namespace treejit
