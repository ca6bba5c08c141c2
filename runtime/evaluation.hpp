#pragma once

// The state of one run of a program. There are two ways to fail, and the boundary converts between them:
//  - Library C++ throws: `raise`, or an `ir::Failure`. `guarded` turns either into a status.
//  - The interpreter and generated code give false and leave the failure pending in the evaluation.
// A pending failure is an error value, which `try` catches, or is fatal (a `LimitError`), which nothing does.

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>

#include "ir/support/failure.hpp"
#include "ir/support/function_ref.hpp"
#include "ir/support/limits.hpp"
#include "runtime/heap.hpp"
#include "runtime/value.hpp"

namespace treejit::ir {
struct Module;
}

namespace treejit::runtime {

class Evaluation;
class Executable;
class Lowerer;
struct HostBinding;
struct MathTable;

/// Machine code for an IR function. It takes over `arguments`, one a parameter, even if it fails: the caller must not
/// release them. It writes `results` without reading them, and only if it gives true. It counts its own step and depth.
using NativeEntry = bool (*)(Evaluation* evaluation, Value* arguments, Value* results);

/// A node of some module's tree. `$eval` loads further modules, so an id alone does not say which.
struct ErrorPlace {
  const ir::Module* module = nullptr;
  std::uint32_t place = 0;  ///< Zero for none.
};

/// Takes what Kenpali's `write` and `debug` print, a line a call, without the line's end.
struct Sink {
  void (*write)(void* user, std::string_view text) = nullptr;
  void* user = nullptr;
};

/// Takes the operand of each `observe`. It may throw as library code does.
struct Observer {
  void (*observe)(void* user, Evaluation& evaluation, std::uint32_t site, const Value& value) = nullptr;
  void* user = nullptr;
};

/// What the host chooses. All that it points to must outlive the evaluation.
struct Settings {
  ir::Limits limits;
  const HostBinding* host_functions = nullptr;  ///< By `Module::host_functions`.
  const MathTable* math = nullptr;              ///< Null for this CPU's family.
  const NativeEntry* native_entries = nullptr;  ///< By `FunctionId`, null where there is none. Calls use them.
  std::int64_t deadline = 0;                    ///< On the clock of `now_nanoseconds`; zero for none.
  const std::atomic<bool>* cancelled = nullptr;
  Sink sink;
  Observer observer;
  const Lowerer* lowerer = nullptr;
};

/// The monotonic clock.
std::int64_t now_nanoseconds() noexcept;
/// For `Settings::deadline`; none unless `seconds` is above zero.
std::int64_t deadline_after(double seconds) noexcept;

/// What generated code reads and writes, at the start of an `Evaluation`. Part of the runtime ABI.
struct EvaluationState {
  std::int64_t fuel = 0;           ///< A step subtracts one and, if that leaves it negative, calls `refuel`.
  std::int64_t depth_left = 0;     ///< A call subtracts one while it runs; if negative, `fail_call_depth`.
  std::uintptr_t stack_floor = 0;  ///< A frame below it is `fail_call_depth` too. Set within `enter`.
  const Value* inputs = nullptr;   ///< The row, by `Module::inputs`.
  const HostBinding* host_functions = nullptr;
  const MathTable* math = nullptr;
  const Executable* executable = nullptr;
  const NativeEntry* native_entries = nullptr;
};

/// Belongs to one thread at a time. Making, resetting and dropping one allocates nothing unless the program does.
class Evaluation : public EvaluationState {
 public:
  /// `program` may be null where no IR will run.
  Evaluation(const Executable* program, const Settings& chosen);
  ~Evaluation();
  Evaluation(const Evaluation&) = delete;
  Evaluation& operator=(const Evaluation&) = delete;

  Settings settings;
  Heap heap;
  void* attachment = nullptr;  ///< A library's state, which it hands to `keep`. Null again after `reset`.

  /// Ends one row and starts the next: frees all memory and restores the limits. No counted `Value` may outlive this.
  void reset() noexcept {
    if (has_leftovers_) drop_leftovers();
    heap.release_all();
    fuel = std::min(std::max<std::int64_t>(fuel, 0), step_limit_);
    steps_in_reserve_ = step_limit_ - fuel;
    depth_left = depth_limit_;
  }

  /// Runs `work` on the large stack. Running a program does so itself; a row loop saves time by doing it once.
  void enter(ir::FunctionRef<void()> work);

  /// Counts library work: about a step for an element, or for 16 bytes. Throws past a limit. May collect cycles.
  void charge(std::uint64_t steps) {
    fuel -= static_cast<std::int64_t>(std::min(steps, kLargestCharge));
    if (fuel < 0) refuel_or_throw();
  }
  void charge_bytes(std::uint64_t bytes) { charge(bytes / 16); }
  /// Throws a `LimitError` if the deadline has passed or the host has cancelled. For loops over rows.
  void check_interrupts() const;

  /// The slow path of a step: checks the steps, the deadline and the cancel flag, and collects cycles when due.
  [[nodiscard]] bool refuel() noexcept;
  void fail_call_depth() noexcept;
  /// Makes an error value the pending failure.
  void fail(Value error) noexcept;
  /// In a `catch (...)`: makes the exception the pending failure.
  void fail_with_current_exception() noexcept;
  /// Takes the pending error, for a `try`. Gives false, and leaves it pending, if the failure is fatal.
  [[nodiscard]] bool catch_error(Value& error) noexcept;
  /// Gives the pending failure this place, unless it has one.
  void place_failure(ErrorPlace place) noexcept;
  /// Appends a label, which must outlive the evaluation, to the pending error's `calls`.
  void trace_failure(std::string_view label) noexcept;
  /// Takes the pending failure, as users see it.
  [[nodiscard]] ir::Diagnostic take_diagnostic();

  /// Keeps something alive until the next `reset`.
  void keep(std::shared_ptr<const void> owned);

 private:
  struct Leftovers;
  static constexpr std::uint64_t kLargestCharge = std::uint64_t{1} << 61;

  void refuel_or_throw();
  void fail_fatally(std::string_view type, std::string_view message) noexcept;
  void own_pending_error();
  Leftovers& leftovers();
  void drop_leftovers() noexcept;

  std::int64_t step_limit_;
  std::int64_t depth_limit_;
  std::int64_t steps_in_reserve_;
  bool has_leftovers_ = false;
  Value pending_;  ///< Not an error if the failure is fatal.
  ErrorPlace fatal_place_;
  std::unique_ptr<Leftovers> leftovers_;
};

/// Thrown by library code while a failure is pending in the evaluation.
struct Raised {};

/// Runs code that throws on behalf of code that wants a status.
template <class Work>
[[nodiscard]] bool guarded(Evaluation& evaluation, const Work& work) noexcept {
  try {
    work();
    return true;
  } catch (...) {
    evaluation.fail_with_current_exception();
    return false;
  }
}

}  // namespace treejit::runtime
