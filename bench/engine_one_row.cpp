// One row a call through the C API, beside a direct call of the same function in C.

#include <array>
#include <memory>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"
#include "treejit/treejit.h"

namespace treejit::bench {
namespace {

constexpr std::int64_t kRows = 1024;
using Row = std::array<double, 4>;

void check(treejit_error* error) { require(error == nullptr, error != nullptr ? error->message : ""); }

[[gnu::noinline]] double charge(const double* row) { return row[0] * row[1] * (1 - row[2]) * (1 + row[3]); }

[[gnu::noinline]] double poly(const double* row) {
  const double a = row[0];
  const double b = row[1];
  const double c = row[2];
  const double d = row[3];
  return ((((a * 0.1 + 0.2) * a + 0.3) * a + 0.4) * a + 0.5) * b + (((c * 0.6 + 0.7) * c + 0.8) * c + 0.9) * d +
         (a - b) * (c - d) / (1 + a * a + b * b);
}

treejit_program* compile(std::string_view text) {
  const treejit_options options{.size = sizeof options, .tier = TREEJIT_TIER_NATIVE};
  treejit_engine* engine = nullptr;
  treejit_source* source = nullptr;
  treejit_schema* schema = nullptr;
  treejit_program* program = nullptr;
  check(treejit_engine_new(nullptr, &engine));
  check(treejit_source_new(text.data(), text.size(), nullptr, &source));
  check(treejit_schema_from_json(R"({"a": "float64", "b": "float64", "c": "float64", "d": "float64"})", &schema));
  check(treejit_compile(engine, &source, 1, schema, &options, &program));
  treejit_schema_free(schema);
  treejit_source_free(source);
  treejit_engine_free(engine);
  return program;
}

template <double (*kPeer)(const double*)>
void run_workload(const std::string& name, const Arguments& arguments) {
  if (!arguments.wants(name)) return;
  const UniformTable table(kRows);
  std::vector<Row> rows(kRows);
  std::vector<std::array<treejit_value, 4>> values(kRows);
  for (std::size_t row = 0; row < kRows; ++row) {
    for (std::size_t column = 0; column < 4; ++column) {
      rows[row][column] = table.column(column)[row];
      values[row][column] = {.kind = TREEJIT_NUMBER, .number = rows[row][column]};
    }
  }
  const std::unique_ptr<treejit_program, void (*)(treejit_program*)> program(compile(sources_of(name)[0].text()),
                                                                             treejit_program_free);
  treejit_number_function function = nullptr;
  check(treejit_program_number_function(program.get(), &function));
  require(function != nullptr, name + " has no number function");
  treejit_row_evaluator* evaluator = nullptr;
  check(treejit_row_evaluator_new(program.get(), nullptr, &evaluator));

  std::vector<double> ours(kRows);
  std::vector<double> theirs(kRows);
  const auto peer = [&] {
    for (std::size_t row = 0; row < kRows; ++row) theirs[row] = kPeer(rows[row].data());
  };
  const auto contest = [&](const std::string& way, std::optional<double> limit, const Contender& contender) {
    std::fill(ours.begin(), ours.end(), 0);
    contender();
    peer();
    require(ours == theirs, name + ": the results differ");
    compare({"one row a call", name + '/' + way, "a C function", limit, kRows}, arguments, contender, peer);
  };
  contest("number_function", 2, [&] {
    for (std::size_t row = 0; row < kRows; ++row) ours[row] = function(rows[row].data());
  });
  contest("evaluate_row", std::nullopt, [&] {
    treejit_value result;
    for (std::size_t row = 0; row < kRows; ++row) {
      if (treejit_error* const error = treejit_evaluate_row(evaluator, values[row].data(), &result)) check(error);
      ours[row] = result.number;
    }
  });
  treejit_row_evaluator_free(evaluator);
}

void run(const Arguments& arguments) {
  run_workload<charge>("charge", arguments);
  run_workload<poly>("poly", arguments);
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
