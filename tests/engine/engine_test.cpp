#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <thread>

#include "engine/reference.hpp"
#include "tests/codegen/executable_memory.hpp"
#include "tests/engine/support/helpers.hpp"

namespace treejit::testing {
namespace {

const Schema kNonNullNumbers = Schema::from_json(R"({"x": "float64"})");
const char* const kFibonacci = "(fib = n => n < 2 ? n : fib(n - 1) + fib(n - 2), fib(x))";

/// An engine that counts its compilations.
struct Counted {
  explicit Counted(std::size_t cache_bytes = EngineOptions().cache_bytes)
      : engine({.cache_bytes = cache_bytes,
                .log_level = LogLevel::Info,
                .log = [this](LogLevel, std::string_view message) {
                  compilations += message.starts_with("compiled ") ? 1 : 0;
                }}) {}

  int compilations = 0;
  Engine engine;
};

Function constant_function(const char* name, double value, const FunctionOptions& options = {}) {
  return Function::dynamic(
      name, "() -> number", [=](Call& call) { call.set_result(Value::of_number(value)); }, options);
}

TEST(Schemas, EveryTypeSurvivesArrowAndBack) {
  const std::vector<Field> fields = {{"a", "uint16?"},
                                     {"b", "json_view"},
                                     {"c", "decimal256(40, -2)"},
                                     {"d", "timestamp[us]?"},
                                     {"e", "dictionary<uint8, large_string?>"},
                                     {"f", "fixed_list<list_view<null?>, 3>"},
                                     {"g", "struct<`a ``b```: date32, c: struct<>>"},
                                     {"h", "other(`w:16`)"}};
  ArrowSchema arrow;
  Schema(fields).export_to(arrow);
  EXPECT_STREQ(arrow.children[2]->format, "d:40,-2,256");
  EXPECT_STREQ(arrow.children[4]->dictionary->format, "U");
  const Schema again(arrow);
  EXPECT_EQ(error_of([&] { return Schema(*arrow.children[0]); }).type, "SchemaError");
  arrow.release(&arrow);
  EXPECT_EQ(error_of([&] { return Schema(arrow); }).type, "SchemaError");
  for (std::size_t index = 0; index < fields.size(); ++index) EXPECT_EQ(again.fields()[index].type, fields[index].type);
}

TEST(Schemas, FilesHaveAnOptionalVersion) {
  EXPECT_EQ(Schema::from_json(R"({"version": 1, "columns": {"a": "bool"}})").fields()[0].name, "a");
  EXPECT_EQ(Schema::from_json(R"({"version": "int32", "columns": "string"})").fields().size(), 2U);
  std::string deep;
  for (int level = 0; level < 100'000; ++level) deep += "list<";
  for (const std::string& json :
       std::vector<std::string>{R"({"version": 2, "columns": {}})", R"({"version": 1})", "[]", R"({"a": 1})",
                                R"({"a": "double"})", R"({"a": "list<int8"})", R"({"a": "dictionary<string, int8>"})",
                                R"j({"a": "decimal7(1, 1)"})j", "{\"a\": \"" + deep + "\"}"}) {
    const Diagnostic error = error_of([&] { return Schema::from_json(json); });
    EXPECT_EQ(error.type, "SchemaError") << json.substr(0, 50);
    EXPECT_EQ(error.location.line, 1U);
  }
}

TEST(Schemas, ARepeatedNameMattersOnlyIfItIsUsed) {
  const Schema schema(std::vector<Field>{{"a", "int8"}, {"a", "int8"}, {"b", "int8"}});
  EXPECT_EQ(Engine().compile(Source("b"), schema).used_columns()[0], 2U);
  EXPECT_EQ(error_of([&] { return Engine().compile(Source("a"), schema); }).type, "SchemaError");
}

TEST(Sources, TellTheirColumnsBeforeTypesAreKnown) {
  const std::vector<std::string> names = {"a", "price", "c"};
  EXPECT_EQ(columns_used_by(Source("c + a + c"), names), (std::vector<std::size_t>{0, 2}));
  const Diagnostic error = error_of([&] { return columns_used_by(Source("1 +\n pric"), names); });
  EXPECT_EQ(error.type, "NameError");
  EXPECT_EQ(error.location.line, 2U);
  EXPECT_EQ(error.location.column, 2U);
}

TEST(Contexts, CodeIsCachedByKindsAndNeverByValues) {
  Counted counted;
  const auto eval = [&](const char* context) {
    return counted.engine.eval(Source("x + 1"), context, {.tier = Tier::Native}).value().json();
  };
  EXPECT_EQ(eval(R"({"x": 1})"), "2");
  EXPECT_EQ(eval(R"({"x": 2.5})"), "3.5");
  EXPECT_EQ(counted.compilations, 1);
  EXPECT_EQ(eval(R"({"x": "a"})"), R"("a1")");
  EXPECT_EQ(counted.compilations, 2);
}

TEST(Contexts, MayBeValuesAndMustBeObjects) {
  const Engine engine;
  const Binding context[] = {{"s", Value::of_string("a")}, {"o", Value::of_json(R"({"k": [1]})")}};
  EXPECT_EQ(engine.eval(Source("[s, o.k]"), context).value().text, R"(["a",[1]])");
  EXPECT_EQ(error_of([&] { return engine.eval(Source("1"), "[]"); }).type, "TypeError");
  EXPECT_EQ(error_of([&] { return engine.eval(Source("1"), "{"); }).type, "SyntaxError");
  const Result raised = engine.eval(Source("null.x"));
  ASSERT_NE(raised.error(), nullptr);
  EXPECT_EQ(error_of([&] { return raised.value(); }).type, "TypeError");

  const Program program = engine.compile_for_context(Source("x * 2"), R"({"x": 1})");
  EXPECT_EQ(program.explain().tier, Tier::Native);
  EXPECT_EQ(program.explain().result_kinds, std::vector<std::string>{"number"});
  EXPECT_EQ(error_of([&] { return RowEvaluator(program); }).type, "UsageError");
}

TEST(Contexts, AListenerHearsWritesAndTraces) {
  struct Recorder : Listener {
    std::string heard;
    void write(std::string_view line) override { heard.append(line) += ';'; }
    void observe(const Location& location, std::string_view json) override {
      heard.append(std::to_string(location.column) + '=').append(json) += ';';
    }
  } recorder;
  const Engine engine;
  static_cast<void>(engine.eval(kenpali(R"(write("hello"))"), "{}", {}, {.listener = &recorder}));
  EXPECT_EQ(std::exchange(recorder.heard, ""), "hello;");
  static_cast<void>(engine.eval(Source("x * y"), R"({"x": 2, "y": 3})", {.trace = true}, {.listener = &recorder}));
  EXPECT_EQ(recorder.heard, "1=2;5=3;1=6;");
}

TEST(Cache, TellsApartAllThatAffectsCode) {
  const Engine engine;
  const auto eval = [&](const Source& source, const Options& options = {}) {
    const Result result = engine.eval(source, "{}", options);
    return result.error() != nullptr ? result.error()->type : result.value().json();
  };
  EXPECT_EQ(eval(Source(R"(["/", [null, 1], [null, 0.0]])")), R"({"$special":"Infinity"})");
  EXPECT_EQ(eval(Source(R"(["/", [null, 1], [null, -0.0]])")), R"({"$special":"-Infinity"})");
  EXPECT_EQ(eval(Source("1 / 0", {.dialect = Dialect::ScalarIq})), "null");
  EXPECT_EQ(eval(Source("1 / 0")), R"({"$special":"Infinity"})");
  EXPECT_EQ(eval(Source("f()"), {.functions = {constant_function("f", 1)}}), "1");
  EXPECT_EQ(eval(Source("f()"), {.functions = {constant_function("f", 2)}}), "2");
  const Source loop("(f = n => n ? f(n - 1) : 0, f(5000))");
  EXPECT_EQ(eval(loop), "0");
  EXPECT_EQ(eval(loop, {.limits = {.steps = 100}}), "LimitError");

  const auto kinds = [&](const char* type) {
    return engine.compile(Source("x"), Schema(std::vector<Field>{{"x", type}}), {.tier = Tier::Interpreter})
        .explain()
        .result_kinds[0];
  };
  EXPECT_EQ(kinds("float64"), "number");
  EXPECT_NE(kinds("float64?"), "number");
  EXPECT_EQ(kinds("bool"), "bool");
}

TEST(Cache, IsBoundedAndDropsWhatWasUsedLongestAgo) {
  Counted counted(100'000);
  const auto compile = [&](int number) {
    const int before = counted.compilations;
    static_cast<void>(
        counted.engine.compile(Source("x + " + std::to_string(number)), kNonNullNumbers, {.tier = Tier::Native}));
    return counted.compilations > before;
  };
  EXPECT_TRUE(compile(0));
  for (int number = 1; number < 12; ++number) {
    EXPECT_TRUE(compile(number));
    EXPECT_FALSE(compile(0));
  }
  EXPECT_TRUE(compile(1));
}

TEST(Programs, OutliveTheirEngineAndLetGoOfTheirFunctions) {
  auto token = std::make_shared<int>();
  const std::weak_ptr<int> watch = token;
  std::optional<Program> program = Engine().compile(
      Source("x + f()"), kNonNullNumbers,
      {.tier = Tier::Native,
       .functions = {Function::dynamic(
           "f", "() -> number", [held = std::move(token)](Call& call) { call.set_result(Value::of_number(1)); })}});
  const Results results = program->evaluate(Table(kNonNullNumbers, counting_rows(2)));
  EXPECT_FALSE(watch.expired());
  program.reset();
  EXPECT_TRUE(watch.expired());
  EXPECT_EQ(text_of(results.columns[0]), "1 2");
}

TEST(Programs, GiveOneValueWhereverTheOptimisersBudgetRunsOut) {
  const Source source("s = 0; v = 0; xs.map(x => (s = s + x, x == 2 ? v = v + 1 : 0, xs.forEach(y => y))); s * 10 + v");
  for (std::size_t visits = 0; visits < 3000; visits += 7) {
    const Result result =
        detail::starved_engine({}, visits).eval(source, R"({"xs": [1, 2, 3, 4]})", {.tier = Tier::Interpreter});
    ASSERT_EQ(result.value().number, 101) << visits;
  }
}

TEST(Programs, ForAContextNameTheirInputs) {
  const Program program = Engine().compile_for_context(Source("c + a"), R"({"a": 1, "b": [], "c": "x"})");
  std::string inputs;
  for (const std::size_t index : program.used_columns()) {
    const Field& field = program.schema().fields().at(index);
    inputs += field.name + ":" + field.type + " ";
  }
  EXPECT_EQ(inputs, "a:float64 c:string ");
}

TEST(Contexts, ACancelledCallGivesNoValue) {
  const std::atomic<bool> cancelled = true;
  EXPECT_EQ(error_of([&] { return Engine().eval(Source("1 + 2"), "{}", {}, {.cancel = &cancelled}).value(); }).type,
            "LimitError");
}

TEST(Programs, OfPlainNumbersGiveAFunction) {
  const Schema schema = Schema::from_json(R"({"a": "float64", "s": "string", "b": "float64"})");
  const Program program = Engine().compile(Source("b - a"), schema);
  const double columns[] = {1, 0, 5};
  ASSERT_NE(program.number_function(), nullptr);
  EXPECT_EQ(program.number_function()(columns), 4);
  EXPECT_EQ(Engine().compile(Source("s + a"), schema).number_function(), nullptr);
}

TEST(Programs, ExplainWhatMissedATier) {
  const Program fast = Engine().compile(Source("x * x"), kNonNullNumbers);
  EXPECT_EQ(fast.explain().tier, Tier::Vector);
  EXPECT_TRUE(fast.explain().remarks.empty());
  EXPECT_NE(fast.listing(Listing::Llvm).find(" x double>"), std::string::npos);
  EXPECT_NE(fast.listing(Listing::Assembly).find("mul"), std::string::npos);

  const Explanation slow = Engine().compile(Source("\n[x, x]"), kNonNullNumbers).explain();
  EXPECT_EQ(slow.tier, Tier::Native);
  ASSERT_FALSE(slow.remarks.empty());
  EXPECT_EQ(slow.remarks[0].missed, Tier::Vector);
  EXPECT_EQ(error_of([] { return Engine({.cpu = "z80"}); }).type, "UsageError");
}

TEST(Programs, AreInterpretedAndSaySoWhereExecutableMemoryIsRefused) {
  std::thread([] {
    if (!forbid_executable_memory()) GTEST_SKIP() << "the kernel takes no seccomp filter";
    std::string log;
    const Engine engine({.log_level = LogLevel::Warning, .log = [&](LogLevel, std::string_view line) { log += line; }});
    const Program program = engine.compile(Source("x + 1"), kNonNullNumbers, {.tier = Tier::Vector});
    const Results results = program.evaluate(Table(kNonNullNumbers, counting_rows(2)));
    EXPECT_EQ(text_of(results.columns[0]), "1 2");
    EXPECT_EQ(results.report.tier, Tier::Interpreter);
    EXPECT_EQ(program.explain().remarks.at(0).reason, "no-executable-memory");
    EXPECT_NE(log.find("no-executable-memory"), std::string::npos);
    EXPECT_EQ(program.number_function(), nullptr);
    const Value cell = Value::of_number(4);
    EXPECT_EQ(RowEvaluator(program).evaluate({&cell, 1})[0].number, 5);
  }).join();
}

TEST(Auto, CompilesWhenTheRowsSeenOrAnnouncedMakeThatPay) {
  const Source source("x * x + 1");
  const Table few(kNonNullNumbers, counting_rows(10));
  Counted counted;
  const Program program = counted.engine.compile(source, kNonNullNumbers);
  EXPECT_EQ(program.evaluate(few).report.tier, Tier::Interpreter);
  EXPECT_EQ(counted.compilations, 0);

  const Table more(kNonNullNumbers, counting_rows(1000));
  Tier tier = Tier::Interpreter;
  for (int call = 0; call < 100'000 && tier == Tier::Interpreter; ++call) tier = program.evaluate(more).report.tier;
  EXPECT_EQ(tier, Tier::Vector);
  EXPECT_EQ(Engine().compile(source, kNonNullNumbers, {.expected_rows = 1'000'000'000}).evaluate(few).report.tier,
            Tier::Vector);
}

TEST(Kernels, LargeBatchesEarnOneThatStreamsToAnyBuffer) {
  constexpr std::int64_t kRows = (1 << 21) + 77;
  std::vector<double> cells(kRows);
  std::iota(cells.begin(), cells.end(), 0);
  const Table table(kNonNullNumbers, counting_rows(1));
  ArrowArray& column = *table.array().children[0];
  column.buffers[1] = cells.data();
  table.array().length = column.length = kRows;

  Counted counted;
  const Program program = counted.engine.compile(Source("x * 2"), kNonNullNumbers, {.tier = Tier::Vector});
  std::vector<double> results(kRows + 1);
  const auto run_into = [&](double* values) {
    const Buffer buffer{values};
    program.evaluate_into(table, {&buffer, 1});
  };
  run_into(results.data());
  EXPECT_EQ(counted.compilations, 1);
  for (int call = 0; call < 20 && counted.compilations == 1; ++call) run_into(results.data());
  for (double* const values : {results.data(), results.data() + 1}) {
    std::fill(results.begin(), results.end(), -1);
    run_into(values);
    EXPECT_TRUE(std::equal(cells.begin(), cells.end(), values, [](double x, double y) { return y == 2 * x; }));
  }
  EXPECT_EQ(counted.compilations, 2);
}

TEST(Auto, StartsALongEvaluationAgainAsMachineCode) {
  const Result result = Engine().eval(Source(kFibonacci), R"({"x": 30})");
  EXPECT_EQ(result.value().number, 832040);
  EXPECT_EQ(result.tier(), Tier::Native);
  const Results results = Engine()
                              .compile(Source(kFibonacci), kNonNullNumbers)
                              .evaluate(Table(kNonNullNumbers, R"([{"x": 1}, {"x": 30}])"));
  EXPECT_EQ(text_of(results.columns[0]), "1 832040");
  EXPECT_EQ(results.report.tier, Tier::Native);
}

TEST(Auto, NeverStartsAgainWhereTheHostCouldTell) {
  int calls = 0;
  const Options options{.functions = {Function::dynamic("tick", "() -> null", [&](Call&) { ++calls; })}};
  EXPECT_EQ(Engine().eval(Source(std::string("tick(), ") + kFibonacci), R"({"x": 23})", options).value().number, 28657);
  EXPECT_EQ(calls, 1);
}

TEST(Auto, KeepsStringsAndErrorsInOrderAcrossAChangeOfTier) {
  const Schema schema = Schema::from_json(R"({"x": "int32"})");
  const Source source("x % 1000 == 999 ? null.y : 'ab'.repeat(x % 3) + x");
  const Table table(schema, counting_rows(30'000));
  const Results wanted =
      Engine().compile(source, schema, {.tier = Tier::Interpreter}).evaluate(table, {.on_error = OnError::Collect});
  const Results found = Engine().compile(source, schema).evaluate(table, {.on_error = OnError::Collect});
  EXPECT_TRUE(text_of(found.columns[0]) == text_of(wanted.columns[0]));
  ASSERT_EQ(found.report.errors.size(), 30U);
  EXPECT_EQ(found.report.errors.back().row, 29'999);
}

double twice(void* /*user*/, double x) { return 2 * x; }

TEST(Functions, AreReachedFromEveryDialect) {
  const Engine engine;
  const Options typed{.functions = {Function::typed("px", "(number) -> number", twice)}};
  const Options dynamic{.functions = {Function::dynamic("px", "(number) -> any", [](Call& call) {
                          call.set_result(Value::of_number(2 * call.arguments()[0].number));
                        })}};
  for (const Source& source :
       {Source("px(x)"), Source(R"(["px", "x"])"), Source("px(x)", {.dialect = Dialect::Fig}), kenpali("px(x)"),
        Source("px(x())", {.dialect = Dialect::ScalarIq}), Source(R"(["$px", "$x"])")}) {
    for (Options options : {typed, dynamic}) {
      for (const Tier tier : kTiers) {
        options.tier = tier;
        EXPECT_EQ(engine.eval(source, R"({"x": 4})", options).value().json(), "8") << source.text();
      }
    }
  }
  EXPECT_EQ(error_of([&] { return engine.eval(Source("px('a')"), "{}", typed).value(); }).type, "TypeError");
  EXPECT_EQ(error_of([&] { return engine.eval(Source("px()"), "{}", typed).value(); }).type, "ArityError");
}

TEST(Functions, MayBelongToAJseModule) {
  const Source source(R"(["$rate"])");
  Options options{.functions = {constant_function("rate", 3, {.module = "tax"})}, .modules = {{"builtin", "tax"}}};
  EXPECT_EQ(Engine().eval(source, "{}", options).value().json(), "3");
  options.modules = {{"builtin"}};
  EXPECT_EQ(error_of([&] { return Engine().eval(source, "{}", options).value(); }).type, "SymbolNotFound");
}

TEST(Functions, TakeAndGiveAnyValueAndMayFail) {
  const Engine engine;
  const Options options{
      .functions = {
          Function::dynamic("pack", "(any...) -> array",
                            [](Call& call) {
                              std::string json;
                              for (const Value& argument : call.arguments())
                                json += (json.empty() ? '[' : ',') + argument.json();
                              call.set_result(Value::of_json(json + ']'));
                            }),
          Function::dynamic("broken", "() -> any", [](Call&) { throw std::runtime_error("no network"); }),
          Function::dynamic("liar", "() -> number", [](Call& call) { call.set_result(Value::of_string("1")); }),
          Function::dynamic("again", "(string) -> any", [&](Call& call) {
            call.set_result(engine.eval(Source(call.arguments()[0].text)).value());
          })}};
  const auto eval = [&](const Source& source) { return engine.eval(source, "{}", options).value().json(); };
  EXPECT_EQ(eval(Source("pack(1, 'a', [2], {k: null}, true, null, 7, [8])")),
            R"([1,"a",[2],{"k":null},true,null,7,[8]])");
  EXPECT_NE(error_of([&] { return eval(Source("broken()")); }).message.find("no network"), std::string::npos);
  EXPECT_EQ(eval(Source("broken()", {.dialect = Dialect::ScalarIq})), "null");
  EXPECT_NE(error_of([&] { return eval(Source("liar() + 1")); }).type, "none");
  EXPECT_EQ(eval(Source("again('[1, 2].join()') + '!'")), R"("1,2!")");
}

TEST(Functions, RefuseABadDeclaration) {
  for (const char* signature : {"", "(number)", "(int) -> number", "(number..., bool) -> bool", "() -> number x"}) {
    EXPECT_EQ(error_of([&] { return Function::dynamic("f", signature, [](Call&) {}); }).type, "UsageError")
        << signature;
  }
  for (const char* signature : {"(string) -> number", "(number, number) -> number", "(number) -> number|null"}) {
    EXPECT_EQ(error_of([&] { return Function::typed("f", signature, twice); }).type, "UsageError") << signature;
  }
  const Options repeated{.functions = {constant_function("f", 1), constant_function("f", 2)}};
  EXPECT_EQ(error_of([&] { return Engine().eval(Source("1"), "{}", repeated); }).type, "UsageError");
}

}  // namespace
}  // namespace treejit::testing
