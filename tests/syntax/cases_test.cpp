// Runs the files in cases/. A case is the lines of a program, then `--> ` and what reading it gives: the tree as
// `write_tree` prints it, or the error. Between cases, blank lines and those that start with `## ` are skipped.

#include <gtest/gtest.h>

#include <fstream>
#include <string>

#include "frontend/read.hpp"

namespace treejit::frontend {
namespace {

std::string describe(const ir::Diagnostic& error) {
  const ir::Span& span = error.location.span;
  return error.type + ' ' + std::to_string(span.line) + ':' + std::to_string(span.column) + ' ' + error.message +
         (error.details.empty() ? "" : ' ' + error.details);
}

void expect_spans(const Node& node, const std::string& text) {
  EXPECT_TRUE(node.span.line > 0 && node.span.begin <= node.span.end && node.span.end <= text.size()) << text;
  for (const Node* child : node.children) expect_spans(*child, text);
}

std::string outcome(const std::string& text, std::optional<Dialect> dialect, Form form) {
  try {
    const Program program = read_program(text, dialect, form, {});
    expect_spans(program.tree.root(), text);
    const std::string written = write_tree(program.tree.root());
    EXPECT_EQ(write_tree(read_tree(written, {}).root()), written);
    if (dialect) return written;
    return std::string(dialect_name(program.dialect)) + (program.from_source ? " source " : " tree ") + written;
  } catch (const ir::Failure& failure) {
    return describe(failure.diagnostic());
  }
}

void run_cases(const std::string& name, std::optional<Dialect> dialect, Form form) {
  const std::string path = "tests/syntax/cases/" + name + ".txt";
  std::ifstream file(path);
  std::string text;
  int cases = 0;
  int number = 1;
  for (std::string line; std::getline(file, line); ++number) {
    if (line.starts_with("--> ")) {
      EXPECT_EQ(outcome(text, dialect, form), line.substr(4)) << path << ':' << number;
      text.clear();
      ++cases;
    } else if (!text.empty() || !line.starts_with("## ")) {
      text += (text.empty() ? "" : "\n") + line;
    }
  }
  EXPECT_GT(cases, 0) << path;
  EXPECT_EQ(text, "") << path << " ends inside a case";
}

TEST(Cases, Trees) { run_cases("trees", Dialect::Subscript, Form::Tree); }
TEST(Cases, Detection) { run_cases("detection", std::nullopt, Form::Detect); }
TEST(Cases, Subscript) { run_cases("subscript", Dialect::Subscript, Form::Source); }
TEST(Cases, Fig) { run_cases("fig", Dialect::Fig, Form::Source); }
TEST(Cases, Kenpali) { run_cases("kenpali", Dialect::Kenpali, Form::Source); }
TEST(Cases, ScalarIq) { run_cases("scalariq", Dialect::ScalarIq, Form::Source); }

}  // namespace
}  // namespace treejit::frontend
