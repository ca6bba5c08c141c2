// The C API's ways to evaluate.

#include <array>
#include <memory>

#include "engine/c/boundary.hpp"
#include "engine/plain_caller.hpp"
#include "engine/state.hpp"
#include "engine/stream.hpp"

using namespace treejit;
using namespace treejit::c;

struct treejit_row_evaluator {
  treejit_row_evaluator(const Program& program, const treejit_run_options* options)
      : run(options),
        evaluator(program, run.options()),
        columns(program.schema().fields().size()),
        used(program.used_columns()) {}

  Run run;
  RowEvaluator evaluator;
  std::vector<Value> columns;
  std::span<const std::size_t> used;
  detail::PlainCaller* plain = nullptr;
};

namespace {

struct OwnedResult : treejit_result {
  explicit OwnedResult(Result from) : treejit_result{}, result(std::move(from)), metadata_text(result.metadata()) {
    value = c_value(result.value());
    metadata = metadata_text.c_str();
    tier = static_cast<std::int32_t>(result.tier());
  }

  Result result;
  std::string metadata_text;
};

/// Checks all that could lose a result before anything runs, and fills in the report after.
template <class Work>
treejit_error* run_batch(const treejit_program* program, const ArrowArray* batch, const treejit_run_options* options,
                         treejit_report* report, const Work& work) noexcept {
  return guard([&] {
    const Run run(options);
    if (report != nullptr && report->size < sizeof(treejit_report)) {
      detail::throw_usage_error("a report's 'size' must be set to its sizeof");
    }
    if (report == nullptr && run.options().on_error == OnError::Collect) {
      detail::throw_usage_error("collecting errors needs a report");
    }
    const Report made = work(required(program, "program").program, run.batch(batch), run.options());
    if (report != nullptr) {
      *report = {report->size, static_cast<std::int64_t>(made.tier), made.rows,
                 made.errors.empty() ? nullptr : error_list(made.errors)};
    }
  });
}

template <class Context>
treejit_result* evaluate_once(const treejit_engine* engine, const treejit_source* source, const Context& context,
                              const treejit_options* options, const treejit_run_options* run_options) {
  const Run run(run_options);
  run.require_no_batch();
  return new OwnedResult(
      required(engine, "engine")
          .engine.eval(required(source, "source").source, context, read_options(options, 1), run.options()));
}

[[gnu::noinline]] treejit_error* evaluate_any_row(treejit_row_evaluator* evaluator, const treejit_value* columns,
                                                  treejit_value* outputs) {
  return guard([&] {
    treejit_row_evaluator& state = required(evaluator, "evaluator");
    required(outputs, "outputs");
    required_array(columns, state.used.size(), "columns");
    // Field by field: a copy of a whole value that has just been written in parts stalls the CPU.
    Value* const row = state.columns.data();
    for (const std::size_t column : state.used) {
      const treejit_value& given = columns[column];
      if (given.kind == TREEJIT_NUMBER) {
        row[column].kind = Kind::Number;
        row[column].number = given.number;
      } else {
        row[column] = read_value(given);
      }
    }
    for (const Value& value : state.evaluator.evaluate(state.columns)) *outputs++ = c_value(value);
    state.plain = detail::plain_caller_of(detail::Access::state(state.evaluator));
  });
}

}  // namespace

treejit_error* treejit_cancel_new(treejit_cancel** cancel) {
  return guard([&] {
    treejit_cancel*& out = required(cancel, "cancel");
    out = new treejit_cancel;
  });
}

void treejit_cancel_set(treejit_cancel* cancel, int cancelled) {
  if (cancel != nullptr) cancel->flag = cancelled != 0;
}

void treejit_cancel_free(treejit_cancel* cancel) { delete cancel; }

treejit_error* treejit_evaluate(const treejit_program* program, const ArrowArray* batch,
                                const treejit_run_options* options, ArrowArray* arrays, ArrowSchema* schemas,
                                treejit_report* report) {
  std::vector<Column> columns;
  std::size_t schemas_made = 0;
  treejit_error* const error = run_batch(
      program, batch, options, report, [&](const Program& compiled, const Batch& rows, const RunOptions& run) {
        required(arrays, "arrays");
        Results results = compiled.evaluate(rows, run);
        columns = std::move(results.columns);
        const runtime::arrow::DataType& types = detail::Access::state(compiled.result_schema()).type;
        for (; schemas != nullptr && schemas_made < columns.size(); ++schemas_made) {
          runtime::arrow::export_type(types.children[schemas_made], schemas[schemas_made]);
        }
        return std::move(results.report);
      });
  if (error != nullptr) {
    for (ArrowSchema& schema : std::span(schemas, schemas_made)) schema.release(&schema);
    return error;
  }
  for (Column& column : columns) *arrays++ = std::exchange(detail::Access::array(column), {});
  return nullptr;
}

treejit_error* treejit_evaluate_into(const treejit_program* program, const ArrowArray* batch,
                                     const treejit_run_options* options, const treejit_buffer* buffers,
                                     treejit_report* report) {
  return run_batch(
      program, batch, options, report, [&](const Program& compiled, const Batch& rows, const RunOptions& run) {
        std::array<Buffer, 4> few;
        std::vector<Buffer> many(program->outputs > few.size() ? program->outputs : 0);
        const std::span<Buffer> converted(many.empty() ? few.data() : many.data(), program->outputs);
        std::transform(&required(buffers, "buffers"), buffers + converted.size(), converted.begin(),
                       [](const treejit_buffer& buffer) { return Buffer{buffer.values, buffer.validity}; });
        return compiled.evaluate_into(rows, converted, run);
      });
}

treejit_error* treejit_evaluate_stream(const treejit_program* program, ArrowArrayStream* batches,
                                       const treejit_run_options* options, ArrowArrayStream* results) {
  return guard([&] {
    const auto run = std::make_shared<const Run>(options);
    run->require_no_batch();
    detail::start_stream(required(program, "program").program, required(batches, "batches"),
                         required(results, "results"), run->options(), run);
  });
}

treejit_error* treejit_filter(const treejit_program* program, const ArrowArray* batch,
                              const treejit_run_options* options, uint8_t* bitmap, treejit_report* report) {
  return run_batch(program, batch, options, report,
                   [&](const Program& compiled, const Batch& rows, const RunOptions& run) {
                     return compiled.filter(rows, bitmap, run);
                   });
}

treejit_error* treejit_select(const treejit_program* program, const ArrowArray* batch,
                              const treejit_run_options* options, uint32_t* rows, treejit_report* report) {
  return run_batch(program, batch, options, report,
                   [&](const Program& compiled, const Batch& all, const RunOptions& run) {
                     return compiled.select(all, rows, run);
                   });
}

treejit_error* treejit_program_number_function(const treejit_program* program, treejit_number_function* function) {
  return guard([&] { required(function, "function") = required(program, "program").program.number_function(); });
}

treejit_error* treejit_row_evaluator_new(const treejit_program* program, const treejit_run_options* options,
                                         treejit_row_evaluator** evaluator) {
  return guard([&] {
    treejit_row_evaluator*& out = required(evaluator, "evaluator");
    auto made = std::make_unique<treejit_row_evaluator>(required(program, "program").program, options);
    made->run.require_no_batch();
    out = made.release();
  });
}

void treejit_row_evaluator_free(treejit_row_evaluator* evaluator) { delete evaluator; }

treejit_error* treejit_evaluate_row(treejit_row_evaluator* evaluator, const treejit_value* columns,
                                    treejit_value* outputs) {
  const bool is_plain = evaluator != nullptr && evaluator->plain != nullptr && columns != nullptr && outputs != nullptr;
  return is_plain && evaluator->plain->call(columns, *outputs) ? nullptr
                                                               : evaluate_any_row(evaluator, columns, outputs);
}

void treejit_result_free(treejit_result* result) { delete static_cast<OwnedResult*>(result); }

treejit_error* treejit_eval(const treejit_engine* engine, const treejit_source* source, const char* context,
                            const treejit_options* options, const treejit_run_options* run, treejit_result** result) {
  return guard([&] {
    treejit_result*& out = required(result, "result");
    out = evaluate_once(engine, source, std::string_view(context != nullptr ? context : "{}"), options, run);
  });
}

treejit_error* treejit_eval_values(const treejit_engine* engine, const treejit_source* source, const char* const* names,
                                   const treejit_value* values, size_t count, const treejit_options* options,
                                   const treejit_run_options* run, treejit_result** result) {
  return guard([&] {
    treejit_result*& out = required(result, "result");
    required_array(names, count, "names");
    required_array(values, count, "values");
    std::vector<Binding> context(count);
    for (std::size_t index = 0; index < count; ++index) {
      context[index] = {&required(names[index], "name"), read_value(values[index])};
    }
    out = evaluate_once(engine, source, std::span<const Binding>(context), options, run);
  });
}
