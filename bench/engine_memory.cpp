// Compiles, runs and drops 20,000 different programs, and compares resident memory at the end with that after the
// first quarter, by when the cache is full.

#include <unistd.h>

#include <cstdio>
#include <fstream>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

double resident_bytes() {
  long total_pages = 0;
  long resident_pages = 0;
  require(static_cast<bool>(std::ifstream("/proc/self/statm") >> total_pages >> resident_pages), "cannot read statm");
  return static_cast<double>(resident_pages * sysconf(_SC_PAGESIZE));
}

void run(const Arguments& arguments) {
  const int programs = arguments.quick ? 2'000 : 20'000;
  const UniformTable table(1);
  const Schema schema = table.batch().schema();
  const Engine engine({.cache_bytes = arguments.quick ? std::size_t{4} << 20 : EngineOptions().cache_bytes});
  double early = 0;
  for (int number = 0; number < programs; ++number) {
    if (number == programs / 4) early = resident_bytes();
    const Tier tier = number % 2 == 0 ? Tier::Vector : Tier::Native;
    const Results results =
        engine.compile(Source("a + " + std::to_string(number)), schema, {.tier = tier}).evaluate(table.batch().array());
    require(results.report.tier == tier && results.columns[0][0].number == table.column(0)[0] + number,
            "a result is wrong");
  }
  const double late = resident_bytes();
  std::printf(R"({"target":"flat memory","case":"%d programs","peer":"the first quarter of them","ours_ns":null,)"
              R"("peer_ns":null,"ours_bytes":%.0f,"peer_bytes":%.0f,"ratio":%.3f,"spread":0,"limit":1.05})"
              "\n",
              programs, late, early, late / early);
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
