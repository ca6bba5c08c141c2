// What the cases in tests/programs cannot say of ScalarIQ, Fig and JSE: host functions, limits and generated programs.

#include <gtest/gtest.h>

#include <stdexcept>
#include <string>

#include "engine/reference.hpp"

namespace treejit {
namespace {

double halve(void* /*user*/, double number) { return number / 2; }

class Dialects : public testing::TestWithParam<bool> {
 protected:
  Dialects() {
    options.tier = Tier::Interpreter;
    if (!GetParam()) engine = detail::reference_engine();
    const auto note = [this](Call& call) {
      for (const Value& argument : call.arguments()) log += argument.json() + ' ';
      if (!call.arguments().empty()) call.set_result(call.arguments().back());
    };
    options.functions = {
        Function::dynamic("note", "(any...) -> any", note),
        Function::dynamic("pair", "(number, string) -> any", note),
        Function::dynamic("fail", "() -> any", [](Call&) { throw std::runtime_error("out of order"); }),
        Function::dynamic("list", "() -> any", [](Call& call) { call.set_result(Value::of_json("[1]")); }),
        Function::dynamic("extra", "(any) -> any", note, {.module = "extras"}),
        Function::typed("halve", "(number) -> number", halve, {.pure = true}),
    };
  }

  /// What the host noted, and then the value as JSON or the error's type.
  std::string run(Dialect dialect, const std::string& text) {
    log.clear();
    try {
      const Source source(text, {.dialect = dialect, .form = dialect == Dialect::Jse ? Form::Tree : Form::Text});
      const Result result = engine.eval(source, R"({"one": 1, "yes": true, "none": null})", options);
      return log + "-> " + (result.error() != nullptr ? result.error()->type : result.value().json());
    } catch (const Error& error) {
      return "refused: " + error.diagnostic().type;
    }
  }
  std::string scalariq(const std::string& text) { return run(Dialect::ScalarIq, text); }
  std::string fig(const std::string& text) { return run(Dialect::Fig, text); }
  std::string jse(const std::string& text) { return run(Dialect::Jse, text); }

  Engine engine;
  Options options;
  std::string log;
};

INSTANTIATE_TEST_SUITE_P(Optimised, Dialects, testing::Bool());

class LongPrograms : public Dialects {};
INSTANTIATE_TEST_SUITE_P(Optimised, LongPrograms, testing::Values(true));

constexpr int kLong = 10'000;

/// `count` copies of `pattern`, with `#` as the copy's index and `@` as the next.
std::string repeated(std::string_view pattern, int count = kLong) {
  std::string text;
  for (int i = 0; i < count; ++i) {
    for (const char each : pattern) {
      text += each == '#' ? std::to_string(i) : each == '@' ? std::to_string(i + 1) : std::string(1, each);
    }
  }
  return text;
}

TEST_P(Dialects, ScalarIqTakesAHostsFailureAsNull) {
  EXPECT_EQ(scalariq("halve(one()) + pair(1, 'a') + 1"), R"(1 "a" -> null)");
  EXPECT_EQ(scalariq("halve(one()) + 1"), "-> 1.5");
  EXPECT_EQ(scalariq("COALESCE(fail(), list(), pair('a', 1), halve('a'), 7)"), "-> 7");
  EXPECT_EQ(scalariq("pair(1)"), "refused: ArityError");
}

TEST_P(Dialects, ScalarIqStopsAtNullButNotAtABoolean) {
  EXPECT_EQ(scalariq("note(1) + none() + note(2)"), "1 -> null");
  EXPECT_EQ(scalariq("note(1e308) * 10 * note(2)"), "1e+308 -> null");
  EXPECT_EQ(scalariq("yes() | note(0) | none() | note(2)"), "0 -> null");
  EXPECT_EQ(scalariq("COALESCE(note(NULL), note(1), note(2))"), "null 1 -> 1");
  EXPECT_EQ(scalariq("CASE note(0) CHOOSE note(1) CASE note(2) CHOOSE note(3) DEFAULT note(4)"), "0 2 3 -> 3");
  EXPECT_EQ(scalariq("WITH (used = note(1), unused = note(2)) used + used"), "1 2 -> 2");
}

TEST_P(Dialects, AHostFunctionHidesABuiltInOne) {
  for (const char* name : {"sqrt", "error", "head"}) {
    options.functions.push_back(Function::typed(name, "(number) -> number", halve));
  }
  EXPECT_EQ(scalariq("sqrt(9)"), "-> 4.5");
  EXPECT_EQ(fig("error(9)"), "-> 4.5");
  EXPECT_EQ(jse(R"(["$head", 9])"), "-> 4.5");
}

TEST_P(Dialects, FigEvaluatesABindingOnceAndOnlyIfNeeded) {
  EXPECT_EQ(fig("{q + p + q, p = note(1), q = note(2), r = note(3)}()"), "2 1 -> 5");
  EXPECT_EQ(fig("{if(yes, 0, p), p = f(1), f = {note(it)}}()"), "-> 0");
  EXPECT_EQ(fig("{if(yes, note(0), 0) + p, p = q = note(4)}()"), "0 4 -> 4");
  EXPECT_EQ(fig("{f(1) + f(2), f = {p + p, p = note(it)}}()"), "1 2 -> 6");
  EXPECT_EQ(fig("{f(1) + f(2), f = {p}, p = note(5)}()"), "5 -> 10");
  EXPECT_EQ(fig("if(yes, 1, p, where(p = note(1)))"), "-> 1");
  EXPECT_EQ(fig("{0}(p = note(q), q = note(1), r = note(2))"), "1 1 2 -> 0");
}

TEST_P(Dialects, FigPassesArgumentsToTheHost) {
  EXPECT_EQ(fig(R"(pair(one, "a"))"), R"(1 "a" -> "a")");
  EXPECT_EQ(fig("note(one, p = 2).p"), R"({"one":1,"p":2} -> 2)");
  EXPECT_EQ(fig("extra(one, yes).yes"), R"({"one":1,"yes":true} -> true)");
  EXPECT_EQ(fig("{it(it(8))}(halve)"), "-> 2");
  EXPECT_EQ(fig("pair(1)"), "-> ArityError");
  EXPECT_EQ(fig("pair(1, 2)"), "-> TypeError");
  EXPECT_EQ(fig(R"(note(error("boom")))"), "-> EvalError");
}

TEST_P(Dialects, FigTakesAHostsFailureAsAValue) {
  EXPECT_EQ(fig("fail()"), "-> EvalError");
  EXPECT_EQ(fig("if(fail(), 1, 2)"), "-> 2");
  EXPECT_EQ(fig("note() == none"), "-> true");
}

TEST_P(Dialects, JseCallsTheHost) {
  EXPECT_EQ(jse(R"([["$note", 1], ["$or", ["$note", 2], ["$note", 3]]])"), "1 2 -> [1,true]");
  EXPECT_EQ(jse(R"({"$halve": ["$note", 3], "unread": ["$note", 4]})"), "3 -> 1.5");
  EXPECT_EQ(jse(R"(["$apply", "$note", [1, [2]]])"), "1 [2] -> [2]");
  EXPECT_EQ(jse(R"(["$apply", "$halve", [1, 2]])"), "-> ArityError");
  EXPECT_EQ(jse(R"(["$pair", 1, 2])"), "-> TypeError");
  EXPECT_EQ(jse(R"(["$fail"])"), "-> EvalError");
  EXPECT_EQ(jse(R"(["$eval", ["$$halve", ["$$note", "$$one"]]])"), "1 -> 0.5");
}

TEST_P(Dialects, JseLoadsTheHostsModules) {
  EXPECT_EQ(jse(R"(["$extra", 1])"), "1 -> 1");
  options.modules = {"lisp"};
  EXPECT_EQ(jse(R"(["$extra", 1])"), "-> SymbolNotFound");
  EXPECT_EQ(jse(R"(["$eval", ["$$extra", 1]])"), "-> SymbolNotFound");
  options.modules = {"lisp", "extras"};
  EXPECT_EQ(jse(R"(["$eval", ["$$extra", 1]])"), "1 -> 1");
}

TEST_P(Dialects, LibraryWorkIsCharged) {
  options.limits.steps = 100'000;
  options.limits.memory = 1 << 20;
  const std::string twins = R"(["$do", ["$defn", "twin", ["n"], ["$if", ["$eq", "$n", 0], 0,
      ["$do", ["$def", "half", ["$twin", ["$sub", "$n", "$one"]]], [0, "$half", "$half"]]]], )";
  EXPECT_EQ(jse(twins + R"(["$eq", ["$twin", 3], ["$twin", 3]]])"), "-> true");
  EXPECT_EQ(jse(twins + R"(["$eq", ["$twin", 60], ["$twin", 60]]])"), "-> LimitError");
  EXPECT_EQ(jse(twins + R"(["$eval", ["$twin", 60]]])"), "-> LimitError");
  const std::string twin = ", twin = {if(it == 0, 0, object(l = twin(it - one), r = l))}}()";
  EXPECT_EQ(fig("{twin(3) == twin(3)" + twin), "-> true");
  EXPECT_EQ(fig("{twin(60) == twin(60)" + twin), "-> LimitError");
  EXPECT_EQ(fig("{twin(60)" + twin), "-> LimitError");
  EXPECT_EQ(scalariq("WITH (s = 'ab') " + repeated("WITH (s = strcat(s, s)) ", 40) + "strlen(s)"), "-> LimitError");
}

TEST_P(Dialects, DeepValuesCompare) {
  EXPECT_EQ(fig("{nest(10000) == nest(10000), nest = {if(it == 0, 0, object(p = nest(it - one)))}}()"), "-> true");
  EXPECT_EQ(jse(R"(["$do", ["$defn", "nest", ["n"], ["$if", ["$eq", "$n", 0], 0, [["$nest", ["$sub", "$n", "$one"]]]]],
                    ["$eq", ["$nest", 10000], ["$eval", ["$nest", 10000]]]])"),
            "-> true");
}

TEST_P(LongPrograms, ScalarIqRuns) {
  EXPECT_EQ(scalariq(repeated("one() + ") + "0"), "-> 10000");
  EXPECT_EQ(scalariq(repeated("CASE one() * 9999 = # CHOOSE @ ") + "DEFAULT 0"), "-> 10000");
  EXPECT_EQ(scalariq("strlen(strjoin(TYPEOF(one())" + repeated(", ''") + "))"), "-> 59994");
}

TEST_P(LongPrograms, FigRuns) {
  EXPECT_EQ(fig(repeated("one + ") + "0"), "-> 10000");
  EXPECT_EQ(fig("{x10000, x0 = one" + repeated(", x@ = if(yes, x# + 1, x#)") + "}()"), "-> 10001");
  EXPECT_EQ(fig("{x10000, x0 = note(1)" + repeated(", x@ = (x# + x#) / 2") + "}()"), "1 -> 1");
  EXPECT_EQ(fig("{x60, x0 = note(1)" + repeated(", x@ = if(yes, x# + 1, x#)", 60) + "}()"), "1 -> 61");
}

TEST_P(LongPrograms, JseRuns) {
  EXPECT_EQ(jse(repeated(R"(["$add", "$one", )") + "0" + repeated("]")), "-> 10000");
  EXPECT_EQ(jse(R"(["$cond")" + repeated(R"(, ["$eq", ["$mul", "$one", 9999], #], @)") + "]"), "-> 10000");
  EXPECT_EQ(jse(R"(["$do", ["$def", "x0", "$one"])" + repeated(R"(, ["$def", "x@", ["$add", "$x#", 1]])") + "]"),
            "-> 10001");
}

}  // namespace
}  // namespace treejit
