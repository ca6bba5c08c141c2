// Tier `auto` beside the better of `interpreter` and `vector`, compile time included, from one row to 10^8. Rows past
// a million come as further batches, and the host announces how many there are.

#include <algorithm>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

constexpr std::int64_t kBatchRows = 1'000'000;

void run(const Arguments& arguments) {
  const Engine engine({.cache_bytes = 0});
  for (const std::string workload : {"charge", "poly", "haversine"}) {
    const Source source = sources_of(workload)[0];
    // The interpreter is no longer tried once it has lost clearly, since more rows only widen the gap.
    bool interpreter_has_lost = false;
    for (std::int64_t rows = 1; rows <= (arguments.quick ? 10'000'000 : 100'000'000); rows *= 10) {
      const std::string name = workload + '/' + std::to_string(rows);
      if (!arguments.wants(name)) continue;
      const UniformTable table(std::min(rows, kBatchRows));
      const Schema schema = table.batch().schema();
      std::vector<double> results(table.rows());
      const auto in_tier = [&](Tier tier) {
        return [&, tier] {
          const Program program =
              engine.compile(source, schema,
                             {.tier = tier, .expected_rows = rows > kBatchRows ? static_cast<std::uint64_t>(rows) : 0});
          const Buffer buffer{results.data()};
          for (std::int64_t done = 0; done < rows; done += table.rows())
            program.evaluate_into(table.batch().array(), {&buffer, 1});
        };
      };
      in_tier(Tier::Vector)();
      const std::vector<double> wanted = results;
      std::fill(results.begin(), results.end(), 0);
      in_tier(Tier::Auto)();
      require(results == wanted, name + ": the results differ");

      Contest contest{"tier auto", name, "tier vector", 1.5, static_cast<double>(rows)};
      Timing timing = measure(contest, arguments, in_tier(Tier::Auto), in_tier(Tier::Vector));
      if (!interpreter_has_lost) {
        const Timing other = measure(contest, arguments, in_tier(Tier::Auto), in_tier(Tier::Interpreter));
        interpreter_has_lost = other.peer_ns > 2 * timing.peer_ns;
        if (other.peer_ns < timing.peer_ns) {
          contest.peer = "tier interpreter";
          timing = other;
        }
      }
      print(contest, timing);
    }
  }
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
