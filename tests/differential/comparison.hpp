#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tests/differential/edge_table.hpp"
#include "treejit/treejit.hpp"

namespace treejit::differential {

/// Runs a program in every way that this CPU can, and compares each with the unoptimised IR in the interpreter.
class Comparison {
 public:
  Comparison();

  /// Describes the first disagreement, with a line for a file of tests/programs/.
  std::optional<std::string> disagreement(Dialect dialect, const std::string& program, const EdgeTable& table);
  /// How many programs ran in each tier, and how many did not compile.
  [[nodiscard]] const std::map<std::string, std::uint64_t>& counts() const { return counts_; }

 private:
  struct Outcome {
    Tier tier = Tier::Interpreter;
    std::vector<std::string> rows;  ///< `{"value": ...}` or `{"error": ...}`.
    std::string host_calls;
  };
  struct Target {
    std::string cpu;
    Engine engine;
  };

  Outcome run(const Target& target, const Source& source, const EdgeTable& table, Tier tier, bool optimise);

  std::vector<Target> targets_;
  std::vector<Function> functions_;
  std::string host_calls_;
  std::map<std::string, std::uint64_t> counts_;
};

}  // namespace treejit::differential
