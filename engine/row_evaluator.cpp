#include <cmath>

#include "engine/errors.hpp"
#include "engine/program.hpp"
#include "engine/values.hpp"

namespace treejit {
namespace detail {
namespace {

/// How often `Auto` hears of rows whose cost is fixed.
constexpr std::uint64_t kRowsBetweenReviews = 1024;

/// Code is specialised to its inputs' types, so a value outside its type must never reach it.
bool has_type(const runtime::Value& value, ir::Type type) {
  if (!value.is(type.kinds)) return false;
  if (type.range == ir::Range::Any || !value.is(ir::kNumber)) return true;
  const double number = value.as_number();
  if (type.range == ir::Range::Finite) return std::isfinite(number);
  return number >= INT32_MIN && number <= INT32_MAX &&
         std::bit_cast<std::uint64_t>(static_cast<double>(static_cast<std::int32_t>(number))) == value.payload();
}

/// Evaluates one unit's outputs.
class UnitRunner {
 public:
  UnitRunner(const Unit& unit, const RunOptions& options)
      : unit_(unit),
        evaluation_(unit.tiers().interpreted().code.executable,
                    controls_of(options).added_to(unit.tiers().interpreted().code.settings)),
        inputs_(unit.columns().size()),
        results_(unit.outputs().size()),
        texts_(unit.outputs().size()) {
    evaluation_.inputs = inputs_.data();
    review_tier();
  }

  void set_deadline(std::int64_t deadline) { evaluation_.settings.deadline = deadline; }

  void evaluate(std::span<const Value> columns, Value* outputs) {
    if (is_settled_) [[likely]] {
      return run(columns, outputs);
    }
    const Tiers& tiers = unit_.tiers();
    if (tiers.has_fixed_cost()) {
      run(columns, outputs);
      if (++unrecorded_rows_ < kRowsBetweenReviews) return;
      tiers.record_interpreted(std::exchange(unrecorded_rows_, 0));
    } else {
      const std::int64_t start = runtime::now_nanoseconds();
      run(columns, outputs);
      tiers.record_interpreted(1, runtime::now_nanoseconds() - start);
    }
    review_tier();
  }

 private:
  void review_tier() {
    const Stage* const stage = unit_.tiers().best_if_it_pays(Use::Rows, 1);
    is_settled_ = stage != nullptr;
    if (is_settled_)
      evaluation_.native_entries = evaluation_.settings.native_entries = stage->code.settings.native_entries;
  }

  void load(std::span<const Value> columns) {
    const std::size_t* column = unit_.columns().data();
    const ir::Input* input = unit_.module().inputs.data();
    for (runtime::Value& value : inputs_) {
      const Value& given = columns[*column++];
      value = given.kind == Kind::Number ? runtime::Value::number(given.number) : runtime_value(evaluation_, given);
      if (!has_type(value, input->type)) {
        runtime::arrow::throw_schema_error("column '" + input->name + "' cannot hold the value " +
                                           given.json().substr(0, 100));
      }
      ++input;
    }
  }

  void run(std::span<const Value> columns, Value* outputs) {
    // The last row's strings have lasted until now.
    for (runtime::Value& value : results_) value = {};
    for (runtime::Value& value : inputs_) value = {};
    evaluation_.reset();
    const bool succeeded =
        runtime::guarded(evaluation_, [&] { load(columns); }) &&
        evaluation_.executable->run(evaluation_, results_.data()) && runtime::guarded(evaluation_, [&] {
          for (std::size_t output = 0; output < results_.size(); ++output) {
            const runtime::Value& result = results_[output];
            outputs[output] = result.is(ir::kNumber) ? Value::of_number(result.as_number())
                                                     : public_value(evaluation_, result, texts_[output]);
          }
        });
    if (succeeded) return;
    Diagnostic diagnostic = public_diagnostic(evaluation_.take_diagnostic());
    diagnostic.output = unit_.first_output();
    throw Error(std::move(diagnostic));
  }

  const Unit& unit_;
  runtime::Evaluation evaluation_;
  std::vector<runtime::Value> inputs_;
  std::vector<runtime::Value> results_;
  std::vector<std::string> texts_;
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

}  // namespace detail

RowEvaluator::RowEvaluator(const Program& program, const RunOptions& options)
    : state_(new detail::RowEvaluatorState{program, options, program.schema().fields().size()}) {
  const detail::ProgramState& compiled = detail::Access::state(program);
  compiled.require_schema();
  state_->outputs.resize(compiled.request.sources.size());
  detail::with_public_errors([&] {
    for (const auto& unit : compiled.units)
      state_->runners.push_back(std::make_unique<detail::UnitRunner>(*unit, options));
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
