// One call on two threads, beside the same call on one; and what two threads gain on this machine at all.

#include <thread>

#include "bench/peers/numeric.hpp"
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

  const NumericPeer peer = numeric_peer("haversine", "subscript");
  const std::int64_t half = table.rows() / 2;
  const auto run_half = [&](std::int64_t first) {
    NumericTask task{.rows = half, .results = theirs.data() + first};
    for (std::size_t i = 0; i < task.columns.size(); ++i) task.columns[i] = table.column(i) + first;
    peer.run(task);
  };
  compare(
      {"two threads", "haversine in C++", "one thread", std::nullopt, static_cast<double>(table.rows()), Clock::Wall},
      arguments,
      [&] {
        const std::jthread other(run_half, half);
        run_half(0);
      },
      [&] {
        run_half(0);
        run_half(half);
      });
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
