// What only a host can see: its functions and its signal handler. test_profile.py covers the rest.
#include "treejit/profile.hpp"

#include <gtest/gtest.h>
#include <pthread.h>

#include <atomic>
#include <csignal>

#include "tests/engine/support/helpers.hpp"

namespace treejit::testing {
namespace {

const Schema& schema() {
  static const Schema kSchema({{"x", "float64"}});
  return kSchema;
}

double slow(void* /*user*/, double x) {
  volatile double sum = x;
  for (int round = 0; round < 5000; ++round) sum = sum + 1;
  return sum;
}

void slow_batch(void* user, const double* const* arguments, double* results, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) results[row] = slow(user, arguments[0][row]);
}

std::uint64_t samples_in(const Profile& profile, std::string_view name) {
  for (const Profile::Activity& activity : profile.activities) {
    if (activity.name == name) return activity.samples;
  }
  return 0;
}

std::string_view hottest(const Source& source, const Profile& profile) {
  for (const Profile::Subexpression& each : profile.subexpressions) {
    const Location& at = each.location;
    if (2 * each.own_samples > profile.samples) return source.text().substr(at.begin, at.end - at.begin);
  }
  return "none";
}

TEST(Profile, ChargesAHostFunctionToItsCall) {
  const Source source("x * 2 + slow(x) - 1");
  const Table table(schema(), counting_rows(128));
  const auto dynamic = [](Call& call) { call.set_result(Value::of_number(slow(nullptr, call.arguments()[0].number))); };
  for (const Function& function :
       {Function::typed("slow", "(number) -> number", slow, {.pure = true, .batch = slow_batch}),
        Function::dynamic("slow", "(number) -> number", dynamic)}) {
    for (const Tier tier : kTiers) {
      SCOPED_TRACE(name_of(tier));
      const Program program = Engine().compile(source, schema(), {.tier = tier, .functions = {function}});
      const Profile measured = profile(program, table, {.samples = 200});
      EXPECT_EQ(hottest(source, measured), "slow(x)");
      EXPECT_GT(2 * samples_in(measured, "host functions"), measured.samples);
    }
  }
}

std::atomic<int> host_signals = 0;
void on_host_signal(int /*signal*/) { ++host_signals; }

TEST(Profile, SharesTheSignalAndGivesItBack) {
  int raised = 0;
  const Function raising = Function::dynamic("ping", "() -> null", [&](Call&) { raised += std::raise(SIGPROF) + 1; });
  const Program program = Engine().compile(Source("ping()"), schema(), {.functions = {raising}});
  const auto before = std::signal(SIGPROF, on_host_signal);
  profile(program, Table(schema(), counting_rows(4)), {.samples = 50});
  // The kernel merges a signal with one that is pending, so a few may be lost.
  EXPECT_GT(host_signals, raised / 2);
  EXPECT_LE(host_signals, raised);
  EXPECT_EQ(std::signal(SIGPROF, before), on_host_signal);
}

TEST(Profile, SamplesAThreadThatBlocksTheSignal) {
  sigset_t mask;
  sigemptyset(&mask);
  sigaddset(&mask, SIGPROF);
  sigset_t before;
  pthread_sigmask(SIG_BLOCK, &mask, &before);
  const Program program = Engine().compile(Source("x + 1"), schema());
  EXPECT_GE(profile(program, Table(schema(), counting_rows(4)), {.samples = 20}).samples, 20);
  pthread_sigmask(SIG_SETMASK, &before, &mask);
  EXPECT_EQ(sigismember(&mask, SIGPROF), 1);
}

TEST(Profile, RefusesWhatItCannotMeasure) {
  const Table table(schema(), counting_rows(4));
  const Program program = Engine().compile(Source("x"), schema());
  const std::vector<Source> two{Source("x"), Source("-x")};
  EXPECT_EQ(error_of([&] { return profile(Engine().compile(two, schema()), table); }).type, "UsageError");
  EXPECT_EQ(error_of([&] { return profile(program, Table(schema(), "[]")); }).type, "UsageError");
  EXPECT_EQ(error_of([&] { return profile(program, table, {.samples = 0}); }).type, "UsageError");
}

}  // namespace
}  // namespace treejit::testing
