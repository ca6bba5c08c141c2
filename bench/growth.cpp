// How time and memory grow with the rows and with the program.

#include <malloc.h>
#include <sys/resource.h>

#include <array>
#include <cstdio>
#include <string>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

constexpr std::int64_t kBatchRows = 1'000'000;

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024;
}

void print_memory(const char* target, const std::string& name, const char* peer, double ours, double theirs) {
  std::printf(R"({"target": "%s", "case": "%s", "peer": "%s", "ours_bytes": %.0f, "peer_bytes": %.0f, "ratio": %.3f, )"
              R"("spread": 0, "limit": null})"
              "\n",
              target, name.c_str(), peer, ours, theirs, ours / theirs);
}

void grow_rows(const Arguments& arguments) {
  const UniformTable table(kBatchRows);
  const Program program = Engine().compile(sources_of("poly").front(), table.batch().schema(), {.tier = Tier::Vector});
  const Bytes results(kBatchRows * sizeof(double));
  const std::array buffers{Buffer{results.as<double>()}};
  const auto run = [&](int batches) {
    for (int batch = 0; batch < batches; ++batch) program.evaluate_into(table.batch().array(), buffers);
  };
  run(1);
  const double peak_of_one = peak_bytes();
  for (const int batches : {10, 100}) {
    if (arguments.quick && batches > 10) continue;
    const std::string name = "poly, " + std::to_string(batches) + "M rows in batches";
    const Contest contest{"time against rows", name, "as many times 1M rows", std::nullopt, 1.0 * batches * kBatchRows};
    Timing timing = measure(contest, {.quick = true}, [&] { run(batches); }, [&] { run(1); });
    timing.peer_ns *= batches;
    timing.ratio /= batches;
    print(contest, timing);
    print_memory("peak memory against rows", name, "1M rows", peak_bytes(), peak_of_one);
  }
}

/// Four nodes a link for the sum, and six for the else-ifs.
std::string chain(bool else_ifs, int nodes) {
  std::string text;
  for (int link = 0; link < nodes / (else_ifs ? 6 : 4); ++link) {
    const std::string constant = std::to_string(link) + ".5";
    text += else_ifs ? "a < " + constant + " ? " + std::to_string(link) + " : " : "a * " + constant + " + ";
  }
  return text + "b";
}

/// What a compiled program keeps on the heap, its source included.
double held_bytes(const Engine& engine, const std::string& text, const UniformTable& table, Tier tier) {
  const auto in_use = [] { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); };
  const double before = in_use();
  const Program program = engine.compile(Source(text), table.batch().schema(), {.tier = tier});
  return in_use() - before;
}

void grow_program(const Arguments& arguments) {
  const UniformTable table(64);
  const Engine engine({.cache_bytes = 0});
  for (const Tier tier : {Tier::Interpreter, Tier::Native, Tier::Vector}) {
    for (const bool else_ifs : {false, true}) {
      const auto compile = [&](const std::string& text) {
        const Program program = engine.compile(Source(text), table.batch().schema(), {.tier = tier});
        return program.evaluate(table.batch().array()).report.tier;
      };
      for (const int nodes : {1'000, 10'000}) {
        if (arguments.quick && nodes > 1'000) continue;
        const std::string large = chain(else_ifs, nodes);
        const std::string small = chain(else_ifs, nodes / 10);
        const std::string name = std::string(else_ifs ? "else-ifs, " : "sum, ") + std::to_string(nodes) + " nodes, " +
                                 std::string(name_of(compile(large)));
        compare(
            {"compile time against nodes", name, "a tenth of the nodes"}, {.quick = true}, [&] { compile(large); },
            [&] { compile(small); });
        // LLVM frees late, which would blur the heap's size.
        if (tier != Tier::Interpreter) continue;
        print_memory("memory against nodes", name, "a tenth of the nodes", held_bytes(engine, large, table, tier),
                     held_bytes(engine, small, table, tier));
      }
    }
  }
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) {
  using namespace treejit::bench;
  return run_main(argc, argv, [](const Arguments& arguments) {
    if (arguments.wants("rows")) grow_rows(arguments);
    if (arguments.wants("nodes")) grow_program(arguments);
  });
}
