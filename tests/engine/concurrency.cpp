#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <mutex>
#include <set>
#include <thread>

#include "tests/engine/support/helpers.hpp"

namespace treejit::testing {
namespace {

constexpr int kThreads = 4;
const Schema kNumbers = Schema::from_json(R"({"x": "float64?"})");

void on_threads(const std::function<void(int)>& work) {
  std::vector<std::jthread> threads;
  threads.reserve(kThreads);
  for (int thread = 0; thread < kThreads; ++thread) threads.emplace_back(work, thread);
}

TEST(Threads, ShareAProgramWhileItChangesTier) {
  const Engine engine;
  const Table table(kNumbers, R"([{"x": 1}, {"x": null}, {"x": 3}])", {.repeats = 100});
  const Source sources[] = {fails_on_null(), Source("x > 1 ? 'big' : 'small'")};
  const Program program = engine.compile(sources, kNumbers);
  on_threads([&](int) {
    RowEvaluator rows(program);
    const Value cell = Value::of_number(5);
    for (int compiled_calls = 0; compiled_calls < 3;) {
      const Results results = program.evaluate(table, {.on_error = OnError::Null});
      ASSERT_EQ(results.columns[0][299].number, 4);
      ASSERT_EQ(results.columns[1][298].text, "small");
      ASSERT_EQ(rows.evaluate({&cell, 1})[0].number, 6);
      compiled_calls += results.report.tier == Tier::Vector ? 1 : 0;
    }
  });
}

TEST(Threads, CompileAtOnceThroughASmallCache) {
  std::string log;
  const Engine engine({.cache_bytes = 60'000, .log_level = LogLevel::Info, .log = [&](LogLevel, std::string_view line) {
                         log += line;
                       }});
  const Table table(kNumbers, R"([{"x": 1}])");
  on_threads([&](int thread) {
    for (int round = 0; round < 12; ++round) {
      const int number = (thread + round) % 6;
      const Source source("x + " + std::to_string(number));
      const Options options{.tier = kTiers[round % 3]};
      ASSERT_EQ(engine.compile(source, kNumbers, options).evaluate(table).columns[0][0].number, 1 + number);
      ASSERT_EQ(engine.eval(source, R"({"x": 2})", options).value().number, 2 + number);
    }
  });
  EXPECT_NE(log, "");
}

TEST(Threads, UseEveryDialectsLibraryAtOnce) {
  const Engine engine;
  on_threads([&](int) {
    EXPECT_EQ(engine.eval(Source("/b+/.test(s) && s.toUpperCase()"), R"({"s": "abc"})").value().json(), R"("ABC")");
    EXPECT_EQ(engine.eval(kenpali("1 | to(4) | transform((n) => mul(n, 2)) | sum")).value().json(), "20");
    EXPECT_EQ(engine.eval(Source(R"(["$eval", "$code"])"), R"({"code": ["$add", 1, 2]})").value().json(), "3");
    EXPECT_EQ(engine.eval(Source("{it * 2}(4)", {.dialect = Dialect::Fig})).value().json(), "8");
    EXPECT_EQ(engine.eval(Source("strlen('abc')", {.dialect = Dialect::ScalarIq})).value().json(), "3");
  });
}

TEST(Threads, SplitABatchWithoutChangingItsResults) {
  const Schema schema = Schema::from_json(R"({"x": "int64"})");
  const Source sources[] = {Source("x % 3 == 0 ? 'fizz' : x % 3 == 1 ? '' : null"), Source("x % 2 == 0")};
  const Table table(schema, counting_rows(1001), {.offset = 3, .repeats = 70});
  auto* const cells = static_cast<std::int64_t*>(const_cast<void*>(table.array().children[0]->buffers[1])) + 6;
  for (const int row : {40'000, 50'001, 70'069}) cells[row] = INT64_MAX;
  for (const Tier tier : kTiers) {
    const Program program = Engine().compile(sources, schema, {.tier = tier});
    const Results one = program.evaluate(table, {.on_error = OnError::Collect});
    const Results many = program.evaluate(table, {.on_error = OnError::Collect, .threads = kThreads});
    EXPECT_EQ(many.report.tier, tier);
    for (std::int64_t row = 0; row < one.report.rows; ++row) {
      for (const std::size_t output : {0, 1}) {
        const Value a = one.columns[output][row];
        const Value b = many.columns[output][row];
        ASSERT_TRUE(a.kind == b.kind && a.number == b.number && a.text == b.text) << row;
      }
    }
    ASSERT_EQ(many.report.errors.size(), 6U);
    EXPECT_EQ(many.report.errors[2].row, 50'001);
    EXPECT_EQ(error_of([&] { return program.evaluate(table, {.threads = kThreads}); }).row, 40'000);
  }
}

/// Waits until a second thread calls it too.
struct Meeting {
  std::mutex mutex;
  std::set<std::thread::id> threads;
  std::atomic<bool> met = false;

  void operator()(Call& /*call*/) {
    if (const std::lock_guard lock(mutex); threads.insert(std::this_thread::get_id()).second && threads.size() > 1)
      met = true;
    for (int wait = 0; wait < 10'000 && !met && !given_up; ++wait) usleep(1000);
    given_up = true;
  }
  std::atomic<bool> given_up = false;
};

bool splits_a_batch(const Engine& engine) {
  Meeting meeting;
  const Options options{.tier = Tier::Native,
                        .functions = {Function::dynamic("meet", "() -> null", std::ref(meeting))}};
  static_cast<void>(engine.compile(Source("meet()"), kNumbers, options)
                        .evaluate(Table(kNumbers, counting_rows(1000)), {.threads = 2}));
  return meeting.met;
}

TEST(Threads, ReallyShareOneCall) { EXPECT_TRUE(splits_a_batch(Engine())); }

TEST(Threads, CancelACallOnAnother) {
  const Engine engine;
  const Source endless("(started(), f = n => n > 0 ? f(n - 1) + f(n - 1) : 0, f(100))");
  for (const Tier tier : {Tier::Auto, Tier::Interpreter, Tier::Native}) {
    std::atomic<bool> cancel = false;
    std::jthread canceller;
    const Function started =
        Function::dynamic("started", "() -> null", [&](Call&) { canceller = std::jthread([&] { cancel = true; }); });
    const Result result = engine.eval(
        endless, "{}", {.tier = tier, .functions = {started}, .limits = {.steps = UINT64_MAX}}, {.cancel = &cancel});
    ASSERT_NE(result.error(), nullptr);
    EXPECT_EQ(result.error()->message, "the evaluation was cancelled");
  }
}

#if defined(__SANITIZE_THREAD__) || defined(__SANITIZE_ADDRESS__)
#define TREEJIT_SANITIZED
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer) || __has_feature(address_sanitizer)
#define TREEJIT_SANITIZED
#endif
#endif

TEST(Fork, AChildCompilesAndUsesThreadsWhateverItsParentWasDoing) {
#ifdef TREEJIT_SANITIZED
  GTEST_SKIP() << "the sanitizers do not support threads in the child of a process that has threads";
#endif
  const Engine engine({.cache_bytes = 60'000});
  ASSERT_TRUE(splits_a_batch(engine));
  const std::jthread compiler([&](const std::stop_token& stop) {
    for (int number = 0; !stop.stop_requested(); ++number) {
      static_cast<void>(engine.compile(Source("x * " + std::to_string(number)), kNumbers, {.tier = Tier::Vector}));
    }
  });
  for (int round = 0; round < 8; ++round) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);
      const Result result = engine.eval(Source("x + 1"), R"({"x": 1})", {.tier = Tier::Native});
      _exit(result.tier() == Tier::Native && result.value().number == 2 && splits_a_batch(engine) ? 0 : 1);
    }
    int status = -1;
    ASSERT_EQ(waitpid(child, &status, 0), child);
    ASSERT_EQ(status, 0);
  }
}

}  // namespace
}  // namespace treejit::testing
