#include "engine/errors.hpp"
#include "engine/plain_caller.hpp"
#include "engine/program.hpp"
#include "engine/values.hpp"

namespace treejit {
namespace detail {
namespace {

/// How often `Auto` hears of rows whose cost is fixed.
constexpr std::uint64_t kRowsBetweenReviews = 1024;

/// Evaluates rows of the API's values.
class CodeRunner {
 public:
  CodeRunner(const runtime::batch::Code& code, const runtime::Settings& settings)
      : code_(code),
        evaluation_(code.executable, settings),
        inputs_(code.inputs.size()),
        results_(code.outputs.size()),
        texts_(code.outputs.size()) {
    evaluation_.inputs = inputs_.data();
  }

  void set_deadline(std::int64_t deadline) { evaluation_.settings.deadline = deadline; }
  void use(const Stage& stage) {
    evaluation_.native_entries = evaluation_.settings.native_entries = stage.code.settings.native_entries;
  }

  void run(std::span<const Value> columns, Value* outputs, std::size_t first_output) {
    // The last row's strings have lasted until now.
    for (runtime::Value& value : results_) value = {};
    for (runtime::Value& value : inputs_) value = {};
    evaluation_.reset();
    if (!runtime::guarded(evaluation_, [&] { load(columns); }) ||
        !code_.executable->run(evaluation_, results_.data()) ||
        !runtime::guarded(evaluation_, [&] { store(outputs); })) {
      fail(columns, outputs, first_output);
    }
  }

 private:
  void load(std::span<const Value> columns) {
    const runtime::batch::InputColumn* column = code_.inputs.data();
    const ir::Input* input = code_.executable->module().inputs.data();
    for (runtime::Value& value : inputs_) {
      const Value& given = columns[column++->column];
      value = given.kind == Kind::Number ? runtime::Value::number(given.number) : runtime_value(evaluation_, given);
      if (!runtime::has_type(value, input->type)) {
        runtime::arrow::throw_schema_error("column '" + input->name + "' cannot hold the value " +
                                           given.json().substr(0, 100));
      }
      ++input;
    }
  }

  void store(Value* outputs) {
    for (std::size_t output = 0; output < results_.size(); ++output) {
      const runtime::Value& result = results_[output];
      outputs[output] = result.is(ir::kNumber) ? Value::of_number(result.as_number())
                                               : public_value(evaluation_, result, texts_[output]);
    }
  }

  /// Of several outputs, the first that fails alone gives the error.
  [[noreturn]] void fail(std::span<const Value> columns, Value* outputs, std::size_t first_output) {
    Diagnostic diagnostic = public_diagnostic(evaluation_.take_diagnostic());
    diagnostic.output = first_output;
    for (std::size_t output = 0; results_.size() > 1 && output < results_.size(); ++output) {
      const runtime::batch::Code& alone = code_.single_outputs->alone(output);
      const runtime::batch::Controls controls{evaluation_.settings.deadline, evaluation_.settings.cancelled};
      CodeRunner(alone, controls.added_to(alone.settings)).run(columns, outputs, first_output + output);
    }
    throw Error(std::move(diagnostic));
  }

  const runtime::batch::Code& code_;
  runtime::Evaluation evaluation_;
  std::vector<runtime::Value> inputs_;
  std::vector<runtime::Value> results_;
  std::vector<std::string> texts_;
};

/// Evaluates one unit's outputs, in the tier that pays.
class UnitRunner {
 public:
  UnitRunner(const Unit& unit, const RunOptions& options, std::size_t column_count)
      : unit_(unit),
        column_count_(column_count),
        runner_(unit.tiers().interpreted().code,
                controls_of(options).added_to(unit.tiers().interpreted().code.settings)) {
    review_tier();
  }

  void set_deadline(std::int64_t deadline) { runner_.set_deadline(deadline); }

  [[nodiscard]] PlainCaller* plain() { return plain_ ? &*plain_ : nullptr; }

  void evaluate(std::span<const Value> columns, Value* outputs) {
    if (!plain_ || !plain_->call(columns.data(), *outputs)) evaluate_in_full(columns, outputs);
  }

 private:
  [[gnu::noinline]] void evaluate_in_full(std::span<const Value> columns, Value* outputs) {
    const Payoff& payoff = unit_.tiers().payoff();
    const bool is_timed = !is_settled_ && !payoff.has_fixed_cost();
    const std::int64_t start = is_timed ? runtime::now_nanoseconds() : 0;
    runner_.run(columns, outputs, unit_.first_output());
    if (is_timed) {
      payoff.record_interpreted(1, runtime::now_nanoseconds() - start);
      review_tier();
    } else if (!is_settled_ && ++unrecorded_rows_ == kRowsBetweenReviews) {
      payoff.record_interpreted(std::exchange(unrecorded_rows_, 0));
      review_tier();
    }
  }

  void review_tier() {
    const Tiers& tiers = unit_.tiers();
    is_settled_ = tiers.pays(Use::Rows, 1);
    if (!is_settled_) return;
    if (const Program::NumberFunction function = unit_.outputs().size() == 1 ? tiers.plain(unit_.columns()) : nullptr) {
      plain_.emplace(unit_, function, column_count_);
    } else {
      runner_.use(tiers.best(Use::Rows));
    }
  }

  const Unit& unit_;
  std::size_t column_count_;
  std::optional<PlainCaller> plain_;
  CodeRunner runner_;
  bool is_settled_ = false;
  std::uint64_t unrecorded_rows_ = 0;
};

}  // namespace

struct RowEvaluatorState {
  Program program;
  RunOptions options;
  std::size_t column_count = 0;
  std::vector<std::unique_ptr<UnitRunner>> runners;
  std::vector<Value> outputs;
};

PlainCaller* plain_caller_of(RowEvaluatorState& state) {
  return state.runners.size() == 1 ? state.runners[0]->plain() : nullptr;
}

}  // namespace detail

RowEvaluator::RowEvaluator(const Program& program, const RunOptions& options)
    : state_(new detail::RowEvaluatorState{program, options, program.schema().fields().size()}) {
  const detail::ProgramState& compiled = detail::Access::state(program);
  compiled.require_schema();
  state_->outputs.resize(compiled.request.sources.size());
  detail::with_public_errors([&] {
    for (const auto& unit : compiled.units)
      state_->runners.push_back(std::make_unique<detail::UnitRunner>(*unit, options, state_->column_count));
  });
}

RowEvaluator::RowEvaluator(RowEvaluator&& other) noexcept = default;
RowEvaluator& RowEvaluator::operator=(RowEvaluator&& other) noexcept = default;
RowEvaluator::~RowEvaluator() = default;

std::span<const Value> RowEvaluator::evaluate(std::span<const Value> columns) {
  detail::RowEvaluatorState& state = *state_;
  if (columns.size() != state.column_count) {
    detail::throw_usage_error("the row has " + std::to_string(columns.size()) + " values, and the schema has " +
                              std::to_string(state.column_count) + " columns");
  }
  if (state.options.timeout_seconds > 0) {
    const std::int64_t deadline = detail::controls_of(state.options).deadline;
    for (const auto& runner : state.runners) runner->set_deadline(deadline);
  }
  detail::with_public_errors([&] {
    Value* outputs = state.outputs.data();
    for (const auto& runner : state.runners) runner->evaluate(columns, outputs++);
  });
  return state.outputs;
}

}  // namespace treejit
