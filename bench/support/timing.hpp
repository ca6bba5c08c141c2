#pragma once

// Times treejit and a peer in turn, and prints the line that bench/README.md describes.

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace treejit::bench {

struct Arguments {
  bool quick = false;
  std::string only;
  std::string path;  ///< Of the data, for a program that reads some.

  [[nodiscard]] bool wants(std::string_view name) const { return name.find(only) != std::string_view::npos; }
};

/// Runs a benchmark program's body. Gives the exit status: 2 for a wrong call, 1 for an exception.
int run_main(int argc, char** argv, const std::function<void(const Arguments&)>& body);

enum class Clock : std::uint8_t {
  ThreadCpu,  ///< Leaves out the time that other processes take.
  Wall,       ///< For work on several threads.
};

struct Contest {
  std::string target;
  std::string name;
  std::string peer;
  std::optional<double> limit;
  double units = 1;  ///< Rows in one call of a contender.
  Clock clock = Clock::ThreadCpu;
};

struct Timing {
  double ours_ns = 0;
  double peer_ns = 0;
  double ratio = 0;
  double spread = 0;
};

using Contender = std::function<void()>;

/// Repeats a short contender within a round, so that reading the clock does not count.
Timing measure(const Contest& contest, const Arguments& arguments, const Contender& ours, const Contender& peer);
void print(const Contest& contest, const Timing& timing);

inline void compare(const Contest& contest, const Arguments& arguments, const Contender& ours, const Contender& peer) {
  print(contest, measure(contest, arguments, ours, peer));
}

/// Throws unless the condition holds.
void require(bool condition, const std::string& fault);

}  // namespace treejit::bench
