#include "runtime/evaluation.hpp"

#include <ctime>
#include <new>
#include <string>
#include <vector>

#include "ir/module.hpp"
#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"
#include "runtime/json.hpp"
#include "runtime/limit_errors.hpp"
#include "runtime/math.hpp"
#include "runtime/objects.hpp"

namespace treejit::runtime {
namespace {

/// Steps between two looks at the clock, the cancel flag and the heap.
constexpr std::int64_t kFuelSlice = 8192;
constexpr std::int64_t kLeastFuelSlice = 8;
constexpr std::uint64_t kLimitBytesForStep = 2048;
constexpr std::uint64_t kLargestLimit = std::uint64_t{1} << 60;
/// For writing an error's details. Each may use half of what those before it have left.
constexpr std::int64_t kStepsForDetails = 400'000;
constexpr std::string_view kOutOfMemory = "out of memory";

std::int64_t clamped(std::uint64_t limit) { return static_cast<std::int64_t>(std::min(limit, kLargestLimit)); }

ir::Location location_of(ErrorPlace place) {
  return place.place != 0 ? place.module->location(place.place) : ir::Location{};
}

/// A type or a message may quote a string of any length.
std::string clipped(const Value& string) {
  constexpr std::size_t kLongestText = 10'000;
  const std::string_view text = string.as_string();
  if (text.size() <= kLongestText) return std::string(text);
  std::size_t end = 0;
  while (end < kLongestText - 8) ir::next_code_point(text, end);
  return std::string(text.substr(0, end)) + "...";
}

}  // namespace

/// What few evaluations need, kept apart so that the others allocate nothing.
struct Evaluation::Leftovers {
  std::string fatal_type;
  std::string fatal_message;
  std::vector<std::shared_ptr<const void>> kept;
};

std::int64_t now_nanoseconds() noexcept {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return std::int64_t{now.tv_sec} * 1'000'000'000 + now.tv_nsec;
}

std::int64_t deadline_after(double seconds) noexcept {
  // Thirty years, which leaves the clock far from overflow.
  constexpr double kLongestSeconds = 1e9;
  return seconds > 0 ? now_nanoseconds() + static_cast<std::int64_t>(std::min(seconds, kLongestSeconds) * 1e9) : 0;
}

Evaluation::Evaluation(const Executable* program, const Settings& chosen)
    : settings(chosen),
      heap(chosen.limits.memory),
      step_limit_(clamped(chosen.limits.steps)),
      depth_limit_(clamped(chosen.limits.call_depth)),
      steps_in_reserve_(step_limit_) {
  depth_left = depth_limit_;
  host_functions = chosen.host_functions;
  math = chosen.math != nullptr ? chosen.math : &math_table();
  executable = program;
  native_entries = chosen.native_entries;
}

Evaluation::~Evaluation() = default;

void Evaluation::enter(ir::FunctionRef<void()> work) {
  if (stack_floor != 0) {
    work();
    return;
  }
  struct Leave {
    std::uintptr_t& floor;
    ~Leave() { floor = 0; }
  } const leave{stack_floor};
  ir::on_large_stack([&] {
    stack_floor = ir::stack_floor();
    work();
  });
}

void Evaluation::check_interrupts() const {
  if (settings.cancelled != nullptr && settings.cancelled->load(std::memory_order_relaxed)) {
    throw ir::Failure(ir::kLimitError, "the evaluation was cancelled");
  }
  if (settings.deadline != 0 && now_nanoseconds() >= settings.deadline) {
    throw ir::Failure(ir::kLimitError, "the deadline has passed");
  }
}

void Evaluation::refuel_or_throw() {
  steps_in_reserve_ += std::exchange(fuel, 0);
  if (steps_in_reserve_ < 0) {
    steps_in_reserve_ = 0;
    throw limit_exceeded("steps", settings.limits.steps);
  }
  check_interrupts();
  if (heap.collection_due()) heap.collect_cycles();
  // Cycles are collected only here, so a slice must not be able to fill much of the memory with them.
  const std::int64_t slice =
      std::clamp(clamped(settings.limits.memory / kLimitBytesForStep), kLeastFuelSlice, kFuelSlice);
  fuel = std::min(steps_in_reserve_, slice);
  steps_in_reserve_ -= fuel;
}

bool Evaluation::refuel() noexcept {
  return guarded(*this, [&] { refuel_or_throw(); });
}

void Evaluation::fail_call_depth() noexcept {
  static_cast<void>(guarded(*this, [&] {
    if (depth_left < 0) throw limit_exceeded("call_depth", settings.limits.call_depth);
    throw ir::Failure(ir::kLimitError, "the call_depth limit was exceeded: the stack is used up");
  }));
}

Evaluation::Leftovers& Evaluation::leftovers() {
  has_leftovers_ = true;
  if (!leftovers_) leftovers_ = std::make_unique<Leftovers>();
  return *leftovers_;
}

void Evaluation::drop_leftovers() noexcept {
  pending_ = Value();
  fatal_place_ = {};
  attachment = nullptr;
  leftovers_.reset();
  has_leftovers_ = false;
}

void Evaluation::keep(std::shared_ptr<const void> owned) { leftovers().kept.push_back(std::move(owned)); }

void Evaluation::fail(Value error) noexcept {
  assert(error.is(ir::kError));
  has_leftovers_ = true;
  pending_ = std::move(error);
}

void Evaluation::fail_fatally(std::string_view type, std::string_view message) noexcept {
  pending_ = Value();
  fatal_place_ = {};
  try {
    leftovers().fatal_type.clear();
    leftovers_->fatal_message = message;
    leftovers_->fatal_type = type;
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): a failure without a type reads as out of memory.
  }
}

void Evaluation::fail_with_current_exception() noexcept {
  try {
    throw;
  } catch (const Raised&) {  // NOLINT(bugprone-empty-catch): it is pending already.
  } catch (const ir::Failure& failure) {
    const ir::Diagnostic& found = failure.diagnostic();
    if (found.type == ir::kLimitError) return fail_fatally(found.type, found.message);
    static_cast<void>(guarded(*this, [&] {
      Value details = found.details.empty() ? Value() : value_from_json(*this, found.details);
      fail(make_error(*this, found.type, found.message, std::move(details)));
    }));
  } catch (const std::bad_alloc&) {
    fail_fatally(ir::kLimitError, kOutOfMemory);
  } catch (const std::exception& fault) {
    fail_fatally("InternalError", fault.what());
  } catch (...) {
    fail_fatally("InternalError", "an unknown exception was thrown");
  }
}

bool Evaluation::catch_error(Value& error) noexcept {
  if (!pending_.is(ir::kError)) return false;
  error = std::move(pending_);
  return true;
}

void Evaluation::own_pending_error() {
  if (pending_.references() > 1) pending_ = make_error(*this, pending_.as<Error>());
}

void Evaluation::place_failure(ErrorPlace place) noexcept {
  if (place.place == 0) return;
  if (pending_.is(ir::kError)) {
    if (pending_.as<Error>().place.place != 0) return;
    if (guarded(*this, [&] { own_pending_error(); })) {
      pending_.as<Error>().place = place;
      return;
    }
  }
  if (fatal_place_.place == 0) fatal_place_ = place;
}

void Evaluation::trace_failure(std::string_view label) noexcept {
  if (!pending_.is(ir::kError)) return;
  static_cast<void>(guarded(*this, [&] {
    own_pending_error();
    Value link = make_array(*this, 2);
    Value& trace = pending_.as<Error>().trace;
    link.as<Array>().push(Value::borrowed_string(label));
    link.as<Array>().push(std::move(trace));
    trace = std::move(link);
  }));
}

ir::Diagnostic Evaluation::take_diagnostic() {
  Value taken;
  if (!catch_error(taken)) {
    const ir::Location location = location_of(fatal_place_);
    if (!leftovers_ || leftovers_->fatal_type.empty()) return {ir::kLimitError, std::string(kOutOfMemory), location};
    return {leftovers_->fatal_type, leftovers_->fatal_message, location};
  }
  const Error& error = taken.as<Error>();
  ir::Diagnostic diagnostic{clipped(error.type), clipped(error.message), location_of(error.place)};
  // The error matters more than a part of it that is cyclic, endless or too large. Parts have steps of their own.
  const auto write = [&](std::int64_t steps, ir::FunctionRef<Value()> part) {
    fuel = 0;
    steps_in_reserve_ = steps;
    std::string json;
    if (!guarded(*this, [&] { append_json(*this, json, part()); })) json.clear();
    return json;
  };
  if (error.trace.is(ir::kArray)) diagnostic.calls = write(kLargestCharge, [&] { return error_calls(*this, error); });
  if (!error.details.is(ir::kObject)) return diagnostic;
  std::int64_t steps_left = kStepsForDetails;
  diagnostic.details = "{";
  for (const Object::Entry& entry : error.details.as<Object>().entries()) {
    const std::int64_t steps = steps_left / 2;
    const std::string member = write(steps, [&] {
      Value alone = make_object(*this, 1);
      alone.as<Object>().set(entry.key, entry.value);
      return alone;
    });
    steps_left -= steps - (fuel + steps_in_reserve_);
    if (steps == 0) break;
    if (member.empty()) continue;
    if (diagnostic.details.size() > 1) diagnostic.details += ',';
    diagnostic.details.append(member, 1, member.size() - 2);
  }
  diagnostic.details += '}';
  return diagnostic;
}

}  // namespace treejit::runtime
