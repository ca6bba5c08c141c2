#include <pthread.h>

#include "tests/runtime/running.hpp"

namespace treejit::runtime {
namespace {

constexpr std::uint64_t kMebibyte = 1 << 20;

/// Runs `body` in a `try`, for `count` rounds, with `%x` carried from `first`.
ir::Module repeating(const std::string& count, const std::string& first, const std::string& body) {
  return parsed("function @main() {\n%ok, %r = try {\n%last = loop " + count + ", " + first + " {\n^ %i, %x\n" + body +
                "\n}\nyield %last\n}\nyield %r\n}");
}

ir::Module endless() { return repeating("Infinity", "0", "yield true, %x"); }

Settings with_limits(ir::Limits limits) { return {limits}; }

TEST(Limits, StepsAreExactAndStartAfreshForEachRow) {
  const Executable executable(repeating("20000", "0", "yield true, %i"));
  Evaluation enough(&executable, with_limits({.steps = 20'001}));
  Evaluation too_few(&executable, with_limits({.steps = 19'999}));
  for (int row = 0; row < 3; ++row) {
    EXPECT_EQ(outcome_of(enough), "19999");
    EXPECT_EQ(outcome_of(too_few), "LimitError: the steps limit of 19999 was exceeded");
  }
}

TEST(Limits, WorkOnStringsCountsAsSteps) {
  const std::string text = "\"" + std::string(100'000, 'a') + "\"";
  for (const char* work : {"contains %x, \"b\"", "string_length %x", "same %x, %x", "concat %x, \"b\""}) {
    const std::string body = "%unused = " + std::string(work) + "\nyield true, %x";
    EXPECT_EQ(outcome_of(repeating("100", text, body), with_limits({.steps = 50'000})),
              "LimitError: the steps limit of 50000 was exceeded");
  }
}

TEST(Limits, DeadlineAndCancellingEndALoop) {
  EXPECT_EQ(outcome_of(endless(), {.deadline = now_nanoseconds() + 1'000'000}), "LimitError: the deadline has passed");
  const std::atomic<bool> cancelled = true;
  EXPECT_EQ(outcome_of(endless(), {.cancelled = &cancelled}), "LimitError: the evaluation was cancelled");
}

TEST(Limits, MemoryBoundsEachKindOfGrowth) {
  const auto run = [](const char* first, const char* body) {
    return outcome_of(repeating("Infinity", first, body), with_limits({.memory = kMebibyte}));
  };
  const std::string expected = "LimitError: the memory limit of 1048576 was exceeded";
  EXPECT_EQ(run("\"a\"", "yield true, (concat %x, %x)"), expected);
  EXPECT_EQ(run("(array)", "array_push %x, %i\nyield true, %x"), expected);
  EXPECT_EQ(run("null", "yield true, (object \"next\", (cell %x))"), expected);
}

TEST(Limits, CallDepthIsExact) {
  const ir::Module module = parsed(R"(function @down(%n) {
    %r = if (le %n, 1) { yield 0 } else { yield (call_function @down (sub %n, 1)) }
    yield %r
  }
  function @main() {
    yield (call_function @down 50)
  })");
  EXPECT_EQ(outcome_of(module, with_limits({.call_depth = 50})), "0");
  EXPECT_EQ(outcome_of(module, with_limits({.call_depth = 49})), "LimitError: the call_depth limit of 49 was exceeded");
}

TEST(Memory, CyclesAreFreedAlongTheWayAndLiveOnesKept) {
  const char* body = R"(%garbage = array
    array_push %garbage, (object "self", %garbage, "kept", %x)
    yield true, %x)";
  ir::Module module =
      parsed(std::string("function @main() {\n%kept = array 7\narray_push %kept, %kept\n") +
             "%last = loop 100000, %kept {\n^ %i, %x\n" + body + "\n}\nyield (array_get (array_get %last, 1), 0)\n}");
  EXPECT_EQ(outcome_of(std::move(module), with_limits({.memory = 4 * kMebibyte})), "7");
}

TEST(Memory, DeepValuesAreFreedAndRefusedAsJson) {
  EXPECT_EQ(outcome_of(repeating("200000", "null", "yield true, (array %x)")),
            "LimitError: the nesting limit of 100000 was exceeded");
}

TEST(Memory, SharedPartsCannotMakeJsonEndless) {
  EXPECT_EQ(outcome_of(repeating("60", "null", "yield true, (array %x, %x)"), with_limits({.memory = kMebibyte})),
            "LimitError: the memory limit of 1048576 was exceeded");
}

class Tracked final : public Foreign {
 public:
  static constexpr Kind kKind = Kind::Instance;
  Tracked(Heap& heap, int& alive) : held(heap), alive_(++alive) {}
  ~Tracked() override { --alive_; }
  void visit(ir::FunctionRef<void(Value&)> visitor) override {
    for (Value& value : held) visitor(value);
  }

  Vector<Value> held;

 private:
  int& alive_;
};

TEST(Memory, ResettingDestroysForeignObjectsInCycles) {
  int alive = 0;
  Evaluation evaluation(nullptr, {});
  for (int row = 0; row < 3; ++row) {
    for (int i = 0; i < 20'000; ++i) {
      const Value tracked = make_foreign<Tracked>(evaluation, evaluation.heap, alive);
      tracked.as<Tracked>().held.assign(i % 100 == 0 ? 100 : 1, tracked);
    }
    EXPECT_EQ(alive, 20'000);
    evaluation.reset();
    EXPECT_EQ(alive, 0);
    EXPECT_EQ(evaluation.heap.live_bytes(), 0U);
  }
}

TEST(Memory, ADeadValueIsGoneBeforeTheNextCall) {
  // The declaration says that the module may have streams. The host function reports what is alive.
  std::string text = R"(declare NAME() -> stream
  host "live"() -> number
  input "c": bool
  function @consume(%head) {
    %length = array_length %head
    yield (call_function @measure)
  }
  function @measure() {
    yield (call_host 0)
  }
  function @main() {
    %passed = call_function @consume (array 1)
    %other = array 2
    %skipped = if (input 0) { yield (call_function @measure) } else { yield %other }
    yield %passed, %skipped
  })";
  text.replace(text.find("NAME"), 4, library_tables().front().front().name);
  const HostBinding live{nullptr, [](void*, Evaluation& evaluation, std::span<Value>, Value& result, std::string&) {
                           result = Value::number(static_cast<double>(evaluation.heap.live_bytes()));
                           return true;
                         }};
  EXPECT_EQ(outcome_of(parsed(text), {.host_functions = &live}, {"true"}), "0, 0");
}

TEST(Stack, DeepProgramsRunOnASmallThread) {
  const auto work = [](void*) -> void* {
    constexpr int kDepth = 10'000;
    std::string text = "input \"x\": number\nfunction @main() {\n%x = input 0\n";
    for (int i = 0; i < kDepth; ++i) text += "%a" + std::to_string(i) + " = array " + std::to_string(i) + "\n";
    for (int i = 0; i < kDepth; ++i) {
      const std::string n = std::to_string(i);
      text.append("%r").append(n).append(" = if (eq %x, ").append(n).append(") { yield %a").append(n) += " } else {\n";
    }
    text += "yield null\n";
    for (int i = kDepth; i-- > 0;) text += "}\nyield %r" + std::to_string(i) + "\n";
    EXPECT_EQ(outcome_of(parsed(text + "}"), {}, {"9998"}), "[9998]");
    return nullptr;
  };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kMebibyte / 2);
  pthread_t thread{};
  ASSERT_EQ(pthread_create(&thread, &attributes, work, nullptr), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

TEST(Object, KeepsOrderThroughGrowthErasingAndSorting) {
  Evaluation evaluation(nullptr, {});
  const Value value = make_object(evaluation);
  auto& object = value.as<Object>();
  for (int i = 0; i < 1000; ++i) object.set(make_string(evaluation, std::to_string(i)), Value::number(i));
  for (int i = 0; i < 1000; ++i) EXPECT_TRUE(i % 250 == 0 || object.erase(std::to_string(i)));
  EXPECT_FALSE(object.erase("1"));
  object.set(Value::borrowed_string("1"), Value::null());
  EXPECT_EQ(object.get("750").as_number(), 750);
  EXPECT_EQ(json_of(evaluation, value), R"({"0":0,"250":250,"500":500,"750":750,"1":null})");
  object.sort_keys([](std::string_view a, std::string_view b) { return a.size() < b.size(); });
  EXPECT_EQ(json_of(evaluation, value), R"({"0":0,"1":null,"250":250,"500":500,"750":750})");
}

std::string round_trip(const std::string& text) {
  Evaluation evaluation(nullptr, {});
  std::string out;
  if (guarded(evaluation, [&] { out = json_of(evaluation, value_from_json(evaluation, text)); })) return out;
  return evaluation.take_diagnostic().type;
}

TEST(Json, RoundTrips) {
  for (const char* text : {R"([1.5,-2e-7,"a\n\"é😀\ud800",true,null,{},[]])", R"({"$special":"undefined"})",
                           R"([{"$special":"NaN"},{"$special":"-Infinity"}])",
                           R"({"$$special":"NaN","$$$special":1,"$specials":2,"a$special":3})"}) {
    EXPECT_EQ(round_trip(text), text);
  }
  EXPECT_EQ(round_trip(R"( [ "\ud83d\ude00" , 1e-999, 0.01e999 ] )"), R"(["😀",0,{"$special":"Infinity"}])");
  const std::string deep = std::string(50'000, '[') + std::string(50'000, ']');
  EXPECT_EQ(round_trip(deep), deep);
}

TEST(Json, RefusesMalformedText) {
  for (const char* text : {"", "[1,]", "{\"a\" 1}", "01", "1.", "-", "\"open", "\"\\x\"", "\"\\u12\"", "\"\xff\"",
                           "1 2", "nul", R"({"$special":"function"})", R"({"a":1,"$special":"NaN"})"}) {
    EXPECT_EQ(round_trip(text), "SyntaxError") << text;
  }
  EXPECT_EQ(round_trip(std::string(1'000'000, '[')), "LimitError");
}

}  // namespace
}  // namespace treejit::runtime
