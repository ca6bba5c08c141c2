// The numeric workloads in the interpreter, beside muParser.

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

constexpr std::int64_t kRows = 4096;

/// muParser reads Subscript's text, but for the name `Math`.
std::string for_muparser(std::string text) {
  constexpr std::string_view kPrefix = "Math.";
  for (std::size_t at = text.find(kPrefix); at != std::string::npos; at = text.find(kPrefix))
    text.erase(at, kPrefix.size());
  return text;
}

void run_workload(const Arguments& arguments, const UniformTable& table, std::string_view workload) {
  const std::vector<Source> sources = sources_of(workload);
  std::array<double, 4> cells{};
  mu::Parser parser;
  for (std::size_t i = 0; i < cells.size(); ++i)
    parser.DefineVar(std::string(1, static_cast<char>('a' + i)), &cells[i]);
  parser.SetExpr(for_muparser(std::string(sources.front().text())));
  std::vector<double> theirs(kRows);
  const auto peer = [&] {
    for (std::int64_t row = 0; row < kRows; ++row) {
      for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = table.column(i)[row];
      theirs[row] = parser.Eval();
    }
  };
  peer();

  for (const Source& source : sources) {
    const std::string name = std::string(workload) + "/" + std::string(name_of(source.dialect()));
    if (!arguments.wants(name)) continue;
    const Program program = Engine().compile(source, table.batch().schema(), {.tier = Tier::Interpreter});
    const Results results = program.evaluate(table.batch().array());
    for (std::int64_t row = 0; row < kRows; ++row) {
      // muParser reorders arithmetic and uses the C library's math.
      const double difference = std::abs(results.columns[0][row].number - theirs[row]);
      require(difference <= 1e-12 * std::max(1.0, std::abs(theirs[row])), name + ": the results differ");
    }
    std::vector<double> ours(kRows);
    const Buffer buffer{ours.data()};
    compare(
        {"interpreter", name, "muParser", 1, kRows}, arguments,
        [&] { program.evaluate_into(table.batch().array(), {&buffer, 1}); }, peer);
  }
}

void run(const Arguments& arguments) {
  const UniformTable table(kRows);
  for (const std::string_view workload : kNumericWorkloads) run_workload(arguments, table, workload);
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
