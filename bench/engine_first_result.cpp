// From the text of poly's tree to its first result under `auto`, in a warm engine with no cache, beside compiling it.

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

void run(const Arguments& arguments) {
  const UniformTable table(1);
  const Schema schema = table.batch().schema();
  const Engine engine({.cache_bytes = 0});
  for (const Source& source : sources_of("poly")) {
    const std::string name = "poly/" + std::string(name_of(source.dialect()));
    if (!arguments.wants(name)) continue;
    const std::string tree = source.tree();
    const auto first_result = [&](Tier tier) {
      const Program program = engine.compile(Source(tree, {.dialect = source.dialect()}), schema, {.tier = tier});
      return program.evaluate(table.batch().array()).columns[0][0].number;
    };
    require(first_result(Tier::Auto) == first_result(Tier::Vector), name + ": the results differ");
    compare(
        {"first result", name, "tier vector", 1.0 / 30}, arguments, [&] { first_result(Tier::Auto); },
        [&] { first_result(Tier::Vector); });
  }
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
