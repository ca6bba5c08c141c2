#include "runtime/batch/driver.hpp"

#include <algorithm>

#include "ir/module.hpp"
#include "runtime/batch/blocks.hpp"
#include "runtime/batch/kernel_runner.hpp"
#include "runtime/batch/row_runner.hpp"
#include "runtime/batch/scratch.hpp"
#include "runtime/executable.hpp"
#include "runtime/math.hpp"

namespace treejit::runtime::batch {
namespace {

void run_blocks(Code code, const block::Program& program, const Task& task, std::span<const Writer> writers, Run& run,
                Scratch& scratch) {
  code.choices = program.choices;
  block::Runner runner(program, code.settings.math != nullptr ? *code.settings.math : math_table());
  run_kernel(code, task, writers, run, scratch, &runner);
}

}  // namespace

std::vector<InputColumn> describe_inputs(const ir::Module& module, const arrow::DataType& schema,
                                         std::span<const std::size_t> columns) {
  std::vector<InputColumn> inputs;
  inputs.reserve(columns.size());
  for (const std::size_t column : columns) {
    const arrow::DataType& type = schema.children[column];
    inputs.push_back({column, &type, arrow::shape_of(type), false});
  }
  for (const ir::Instruction& instruction : module.functions[module.entry].body().instructions) {
    if (instruction.op == ir::Op::Input) inputs[instruction.immediate].is_live = true;
  }
  return inputs;
}

std::vector<ColumnShape> shapes_of(std::span<const InputColumn> inputs) {
  std::vector<ColumnShape> shapes;
  shapes.reserve(inputs.size());
  for (const InputColumn& input : inputs) shapes.push_back(input.shape);
  return shapes;
}

std::int64_t rows_between_checks(const Code& code, std::int64_t most) {
  constexpr std::uint64_t kMostCost = std::uint64_t{1} << 24;
  return std::clamp(static_cast<std::int64_t>(kMostCost / code.executable->row_cost()), std::int64_t{1}, most);
}

void run_rows(const Code& code, const Task& task, Run& run) {
  if (run.begin == run.end) return;
  Scratch scratch;
  const std::span<Writer> writers = scratch.make<Writer>(task.destinations.size());
  for (std::size_t output = 0; output < writers.size(); ++output) {
    writers[output].to = task.destinations[output];
    if (arrow::is_string(writers[output].to.id)) {
      run.texts.resize(writers.size());
      writers[output].text = &run.texts[output];
      writers[output].text->allowance = task.allowance;
    }
  }
  if (code.kernel != nullptr) {
    run_kernel(code, task, writers, run, scratch);
  } else if (const block::Program* const program = block_program(code, run.end - run.begin)) {
    run_blocks(code, *program, task, writers, run, scratch);
  } else {
    for (const Writer& writer : writers) writer.begin_run(run.begin, run.end);
    RowRunner(code, task, task.columns, writers, run, scratch).run_all();
  }
}

}  // namespace treejit::runtime::batch
