// Where a program spends its time. docs/profiling.md says how each figure is obtained.
//
// Structs grow as those of treejit.hpp do.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "treejit/treejit.hpp"

namespace treejit {

struct ProfileOptions {
  std::uint64_t samples = 4000;  ///< The rows are run again until there are this many.
  double timeout_seconds = 0;    ///< For the whole call; zero for none.
  const std::atomic<bool>* cancel = nullptr;
};

struct Profile {
  struct Phase {
    std::string name;
    double seconds = 0;
  };

  /// A kind of work: `generated code`, `interpreter`, `math functions`, `runtime library`, `host functions`,
  /// `raising errors` or `columns and results`.
  struct Activity {
    std::string name;
    std::uint64_t samples = 0;
  };

  /// For a subexpression that runs only on some condition.
  struct Branch {
    std::uint64_t reached = 0;  ///< How often the condition was tested.
    std::uint64_t taken = 0;
  };

  struct Subexpression {
    Location location;    ///< Without a pointer, as those of a deep tree would take quadratic space.
    std::size_t end = 0;  ///< Those within it follow it, up to this index.
    // Sampled.
    std::uint64_t own_samples = 0;  ///< In its own operation, with the library and host code that this calls.
    std::uint64_t samples = 0;      ///< Those, and those of all within it.
    // Counted, over one run of the rows.
    std::optional<std::uint64_t> values;  ///< How many it gave. Absent for a node that is only a part of the syntax.
    std::uint64_t nulls = 0;              ///< The values that were null or undefined.
    std::uint64_t errors = 0;             ///< The rows that failed here.
    std::optional<Branch> branch;
  };

  /// A line of a listing.
  struct Line {
    std::string text;
    std::optional<std::size_t> subexpression;  ///< That it came from.
  };

  Tier tier = Tier::Interpreter;
  // Timed.
  std::vector<Phase> phases;  ///< Of compiling, in order.
  double row_seconds = 0;
  // Sampled.
  std::uint64_t samples = 0;
  std::vector<Activity> activities;  ///< They share all samples among them.
  // Counted.
  std::uint64_t rows = 0;
  std::uint64_t null_rows = 0;
  std::uint64_t failed_rows = 0;

  std::vector<Subexpression> subexpressions;  ///< In the order of the text, outer ones first.
  std::vector<Line> ir;
  std::vector<Line> assembly;  ///< Empty for an interpreted program.
};

/// Profiles a program of one source in the tier that `Program::explain` names. The rows run many times on this thread,
/// and so do the host functions that they call. A row's error is counted, not thrown.
///
/// Until it returns it handles `SIGPROF`, and passes those that are not its own to the host's handler. The signal may
/// interrupt a host function's system call. Threads that call this at once take turns.
TREEJIT_API Profile profile(const Program& program, const Batch& batch, const ProfileOptions& options = {});

}  // namespace treejit
