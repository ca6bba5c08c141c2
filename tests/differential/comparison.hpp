#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tests/differential/edge_table.hpp"
#include "treejit/treejit.hpp"

namespace treejit::differential {

/// The host functions of the grammars: `half` is pure, and `tick` records its calls and fails for 3.
inline constexpr const char* kHalfSignature = "(number) -> number";
inline constexpr const char* kTickSignature = "(number|null) -> number|null";

struct Outcome {
  Tier tier = Tier::Interpreter;
  std::vector<std::string> rows;  ///< `{"value": ...}` or `{"error": ...}`.
  std::vector<Location> error_places;
  std::string host_calls;
};

/// Runs a program in every way that this CPU can, and compares each with the unoptimised IR in the interpreter.
class Comparison {
 public:
  Comparison();

  /// Describes the first disagreement, with a line for a file of tests/programs/.
  std::optional<std::string> disagreement(const Source& source, const EdgeTable& table);
  /// What the widest target's reference gives, or nothing if the program does not compile.
  std::optional<Outcome> reference(const Source& source, const EdgeTable& table) {
    return reference(targets_.front(), source, table);
  }
  std::optional<std::string> check(const std::string& way, const Source& source, const EdgeTable& table,
                                   const Outcome& expected, const Outcome& got);
  /// How many programs ran in each tier, and how many did not compile.
  [[nodiscard]] const std::map<std::string, std::uint64_t>& counts() const { return counts_; }

 private:
  struct Target {
    std::string cpu;
    Engine engine;
    Engine reference;
  };

  std::optional<Outcome> reference(const Target& target, const Source& source, const EdgeTable& table);
  Outcome run(const Engine& engine, const Source& source, const EdgeTable& table, Tier tier);
  /// Has the optimiser's budget run out at a few places.
  std::optional<std::string> check_starved(const Source& source, const EdgeTable& table, const Outcome& expected);

  std::vector<Target> targets_;
  std::vector<Function> functions_;
  std::string host_calls_;
  std::map<std::string, std::uint64_t> counts_;
};

}  // namespace treejit::differential
