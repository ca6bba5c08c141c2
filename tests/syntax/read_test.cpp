// What a case file cannot hold: odd bytes, spans, limits and huge programs.

#include "frontend/read.hpp"

#include <gtest/gtest.h>

#include <string>

namespace treejit::frontend {
namespace {

constexpr Dialect kTextDialects[] = {Dialect::Subscript, Dialect::Fig, Dialect::Kenpali, Dialect::ScalarIq};

std::string repeated(std::string_view piece, int times) {
  std::string text;
  for (int i = 0; i < times; ++i) text += piece;
  return text;
}

/// Has no type if the text reads.
ir::Diagnostic error_of(const std::string& text, std::optional<Dialect> dialect, Form form,
                        const ir::Limits& limits = {}) {
  try {
    read_program(text, dialect, form, limits);
  } catch (const ir::Failure& failure) {
    return failure.diagnostic();
  }
  return {};
}

void expect_limit(const ir::Diagnostic& error, const char* name) {
  EXPECT_EQ(error.type, "LimitError");
  EXPECT_NE(error.message.find(name), std::string::npos) << error.message;
}

std::string covered(const std::string& text, const Node& node) {
  return text.substr(node.span.begin, node.span.end - node.span.begin);
}

TEST(Read, CountsColumnsInCodePointsAfterAnyLineEnding) {
  const std::string text = "\xEF\xBB\xBF[1,\r\n2,\r3,\n'é😀', [ 4 ]]";
  const Tree tree = read_tree(text, {});
  EXPECT_EQ(tree.root().span.column, 1U);
  const Node& last = tree.root()[4];
  EXPECT_EQ(last.span.line, 4U);
  EXPECT_EQ(last.span.column, 7U);
  EXPECT_EQ(covered(text, last), "[ 4 ]");
}

TEST(Read, KeepsLoneSurrogatesAndJoinsPairs) {
  EXPECT_EQ(read_tree(R"("\ud83d\ud83d\ude00")", {}).root().text, "\xED\xA0\xBD😀");
}

TEST(Read, RefusesWhatIsNotUtf8) {
  for (const std::string bytes : {"\xE9", "\xC0\xAF", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82"}) {
    for (const Form form : {Form::Tree, Form::Source}) {
      const ir::Diagnostic error = error_of("\"a" + bytes + '"', std::nullopt, form);
      EXPECT_TRUE(error.message.starts_with("expected UTF-8")) << error.message;
      EXPECT_EQ(error.location.span.column, 3U);
    }
  }
}

TEST(Read, ANulByteDoesNotEndTheProgram) {
  const std::string text("1\0 2", 4);
  EXPECT_EQ(error_of(text, Dialect::Jse, Form::Tree).location.span.column, 2U);
  for (const Dialect dialect : kTextDialects) EXPECT_EQ(error_of(text, dialect, Form::Source).location.span.column, 2U);
}

TEST(Read, JseIsAlwaysATree) {
  EXPECT_FALSE(read_program("12", Dialect::Jse, Form::Detect, {}).from_source);
  EXPECT_EQ(error_of("12", Dialect::Jse, Form::Source).type, "SyntaxError");
}

TEST(Read, NamesDialects) {
  for (const char* name : {"subscript", "fig", "jse", "kenpali", "scalariq"}) {
    EXPECT_EQ(dialect_name(dialect_named(name).value_or(Dialect::Fig)), name);
  }
  EXPECT_FALSE(dialect_named("lisp"));
}

TEST(Spans, CoverTheSubexpression) {
  const auto expect_covered = [](Dialect dialect, const std::string& text, std::initializer_list<int> path,
                                 std::string_view expected) {
    const Program program = read_program(text, dialect, Form::Source, {});
    const Node* node = &program.tree.root();
    for (const int step : path) node = node->children.at(step);
    EXPECT_EQ(covered(text, *node), expected);
  };
  expect_covered(Dialect::Subscript, "a || f(x).y * 2 /* c */ || b", {1, 2}, "f(x).y * 2");
  expect_covered(Dialect::Subscript, "`a${x + 1}b` + n++ ", {1}, "`a${x + 1}b`");
  expect_covered(Dialect::Subscript, "1 + /a/g.test(s)", {2, 1, 1}, "/a/g");
  expect_covered(Dialect::Fig, "(a + b) * f(c) - 1", {1}, "(a + b) * f(c)");
  expect_covered(Dialect::ScalarIq, "1 + -x * 2 # c", {1, 1}, "-x * 2");
  expect_covered(Dialect::Kenpali, "[xs | f(1) | g]", {1, 0, 2, 0}, "xs | f(1)");
}

TEST(Limits, ProgramBytes) {
  EXPECT_EQ(error_of("[1,2]", std::nullopt, Form::Detect, {.program_bytes = 5}).type, "");
  expect_limit(error_of("[1,22]", std::nullopt, Form::Detect, {.program_bytes = 5}), "program_bytes");
  expect_limit(error_of("1 + 22", std::nullopt, Form::Detect, {.program_bytes = 5}), "program_bytes");
}

TEST(Limits, NestingIsTheSameForATreeAndItsText) {
  for (const char* text : {"[[[1]]]", "a + b + c + d", "!!!a"}) {
    EXPECT_EQ(error_of(text, std::nullopt, Form::Detect, {.nesting = 3}).type, "") << text;
    expect_limit(error_of(text, std::nullopt, Form::Detect, {.nesting = 2}), "nesting");
  }
}

TEST(Limits, AMillionBrackets) {
  expect_limit(error_of(repeated("[", 1'000'000), std::nullopt, Form::Detect), "nesting");
  for (const Dialect dialect : kTextDialects) {
    expect_limit(error_of(repeated("(", 1'000'000), dialect, Form::Source), "nesting");
  }
}

TEST(Limits, FunctionsThatDoubleAreRefusedUnexpanded) {
  std::string text = "WITH (f0(x) = x + x";
  for (int i = 1; i <= 100; ++i) {
    const std::string inner = "f" + std::to_string(i - 1);
    text += ", f" + std::to_string(i) + "(x) = " + inner + "(x) + " + inner + "(x)";
  }
  expect_limit(error_of(text + ") f100(1)", Dialect::ScalarIq, Form::Source), "program_bytes");
  EXPECT_EQ(error_of(text + ") f5(1)", Dialect::ScalarIq, Form::Source).type, "");
}

TEST(Limits, LongChainsRead) {
  constexpr int kLength = 10'000;
  const struct {
    Dialect dialect;
    const char* before;
    const char* after;
  } chains[] = {
      {Dialect::Subscript, "a + ", ""},
      {Dialect::Subscript, "a ? 1 : ", ""},
      {Dialect::Subscript, "(a) => ", ""},
      {Dialect::Subscript, "[", "]"},
      {Dialect::Fig, "if(a, 1, ", ")"},
      {Dialect::Kenpali, "a = (", "); a"},
      {Dialect::Kenpali, "", " | f(1)"},
      {Dialect::ScalarIq, "CASE a CHOOSE 1 DEFAULT ", ""},
      {Dialect::ScalarIq, "WITH (f(p) = p + x) f(", ")"},
  };
  for (const auto& [dialect, before, after] : chains) {
    const Program program =
        read_program(repeated(before, kLength) + "x" + repeated(after, kLength), dialect, Form::Source, {});
    const std::size_t nodes = read_tree(write_tree(program.tree.root()), {}).node_count();
    EXPECT_GT(nodes, 2U * kLength) << before << after;
  }
}

}  // namespace
}  // namespace treejit::frontend
