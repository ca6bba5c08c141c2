#include "bench/support/timing.hpp"

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <exception>
#include <stdexcept>
#include <vector>

namespace treejit::bench {
namespace {

constexpr double kShortestRoundNs = 300'000;
constexpr std::size_t kFewestRounds = 5;

double now_ns(Clock clock) {
  timespec time{};
  clock_gettime(clock == Clock::Wall ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) * 1e9 + static_cast<double>(time.tv_nsec);
}

double time_ns(Clock clock, const Contender& contender, std::int64_t repeats) {
  const double start = now_ns(clock);
  for (std::int64_t i = 0; i < repeats; ++i) contender();
  return now_ns(clock) - start;
}

/// Also warms the contender up.
std::int64_t repeats_for(Clock clock, const Contender& contender) {
  contender();
  std::int64_t repeats = 1;
  while (time_ns(clock, contender, repeats) < kShortestRoundNs) repeats *= 2;
  return repeats;
}

double quantile(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size()))];
}

}  // namespace

int run_main(int argc, char** argv, const std::function<void(const Arguments&)>& body) {
  Arguments arguments;
  for (int i = 1; i < argc; ++i) {
    const std::string_view word = argv[i];
    if (word == "--quick") {
      arguments.quick = true;
    } else if (word == "--only" && i + 1 < argc) {
      arguments.only = argv[++i];
    } else if (!word.starts_with('-') && arguments.path.empty()) {
      arguments.path = word;
    } else {
      std::fprintf(stderr, "usage: %s [--quick] [--only TEXT] [DATA]\n", argv[0]);
      return 2;
    }
  }
  try {
    body(arguments);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return 1;
  }
}

Timing measure(const Contest& contest, const Arguments& arguments, const Contender& ours, const Contender& peer) {
  const std::int64_t our_repeats = repeats_for(contest.clock, ours);
  const std::int64_t peer_repeats = repeats_for(contest.clock, peer);
  const double budget_ns = arguments.quick ? 60e6 : 600e6;
  std::vector<double> our_times;
  std::vector<double> peer_times;
  std::vector<double> ratios;
  const auto time_one = [&](const Contender& contender, std::int64_t repeats, std::vector<double>& times) {
    times.push_back(time_ns(contest.clock, contender, repeats) / static_cast<double>(repeats) / contest.units);
  };
  const double start = now_ns(contest.clock);
  while (ratios.size() < kFewestRounds || now_ns(contest.clock) - start < budget_ns) {
    time_one(ours, our_repeats, our_times);
    time_one(peer, peer_repeats, peer_times);
    ratios.push_back(our_times.back() / peer_times.back());
  }
  const double ratio = quantile(ratios, 0.5);
  return {quantile(our_times, 0.5), quantile(peer_times, 0.5), ratio,
          (quantile(ratios, 0.75) - quantile(ratios, 0.25)) / ratio};
}

void print(const Contest& contest, const Timing& timing) {
  std::printf(R"({"target": "%s", "case": "%s", "peer": "%s", "ours_ns": %.5g, "peer_ns": %.5g, "ratio": %.4g, )"
              R"("spread": %.3f, "limit": )",
              contest.target.c_str(), contest.name.c_str(), contest.peer.c_str(), timing.ours_ns, timing.peer_ns,
              timing.ratio, timing.spread);
  contest.limit ? std::printf("%.4g}\n", *contest.limit) : std::printf("null}\n");
  std::fflush(stdout);
}

void require(bool condition, const std::string& fault) {
  if (!condition) throw std::runtime_error(fault);
}

}  // namespace treejit::bench
