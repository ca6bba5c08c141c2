// One call on two threads, beside the same call on one.

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

void run(const Arguments& arguments) {
  const UniformTable table(arguments.quick ? 2'000'000 : 8'000'000);
  const Program program = Engine().compile(sources_of("haversine")[0], table.batch().schema(), {.tier = Tier::Vector});
  std::vector<double> ours(table.rows());
  std::vector<double> theirs(table.rows());
  const auto on_threads = [&](unsigned threads, std::vector<double>& results) {
    const Buffer buffer{results.data()};
    program.evaluate_into(table.batch().array(), {&buffer, 1}, {.threads = threads});
  };
  on_threads(2, ours);
  on_threads(1, theirs);
  require(ours == theirs, "the results differ");
  compare(
      {"two threads", "haversine", "one thread", 1 / 1.8, static_cast<double>(table.rows()), Clock::Wall}, arguments,
      [&] { on_threads(2, ours); }, [&] { on_threads(1, theirs); });
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
