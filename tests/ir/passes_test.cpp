// Runs tests/ir/cases/*.ir. A case is a `### name` line, a module, a `--- pass` line and the text that the pass gives.
// With TREEJIT_UPDATE_GOLDEN set, the files are rewritten with what the passes gave.

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>

#include "ir/library.hpp"
#include "ir/passes/dead_code.hpp"
#include "ir/passes/optimise.hpp"
#include "ir/text.hpp"
#include "ir/verifier.hpp"
#include "runtime/folder.hpp"

namespace treejit::ir {
namespace {

Module optimised(const Module& module) {
  runtime::Folder folder;
  return optimise(module, folder);
}

std::string run_pass(const std::string& pass, const std::string& text) {
  Module module;
  try {
    module = parse(text);
  } catch (const Failure& failure) {
    return std::string(failure.what()) + "\n";
  }
  if (const auto fault = find_fault(module)) return *fault + "\n";
  if (pass == "optimise") module = optimised(module);
  if (pass == "dead-code") eliminate_dead_code(module);
  EXPECT_EQ(find_fault(module), std::nullopt);
  const std::string complete = print(module, Detail::Complete);
  EXPECT_EQ(print(parse(complete), Detail::Complete), complete);
  return print(module);
}

class Cases : public testing::TestWithParam<const char*> {};

TEST_P(Cases, GiveTheirText) {
  const std::string path = std::string("tests/ir/cases/") + GetParam() + ".ir";
  std::ostringstream contents;
  contents << std::ifstream(path).rdbuf();
  const std::string file = contents.str();
  ASSERT_TRUE(file.starts_with("### ")) << path;
  std::string updated;
  for (std::size_t start = 0, end = 0; start < file.size(); start = end) {
    end = std::min(file.find("\n### ", start), file.size() - 1) + 1;
    const std::size_t input = file.find('\n', start) + 1;
    const std::size_t divider = file.find("--- ", input);
    const std::size_t expected = file.find('\n', divider) + 1;
    SCOPED_TRACE(file.substr(start, input - start));
    const std::string output =
        run_pass(file.substr(divider + 4, expected - divider - 5), file.substr(input, divider - input)) +
        (end < file.size() ? "\n" : "");
    EXPECT_EQ(output, file.substr(expected, end - expected));
    updated += file.substr(start, expected - start) + output;
  }
  if (std::getenv("TREEJIT_UPDATE_GOLDEN") != nullptr) std::ofstream(path) << updated;
}

INSTANTIATE_TEST_SUITE_P(Passes, Cases, testing::Values("scalars", "aggregates", "calls", "loops", "faults"));

TEST(Libraries, AreValid) {
  ASSERT_FALSE(library_names().empty());
  for (const std::string_view name : library_names()) {
    Module module = library_named(name);
    module.entry = static_cast<FunctionId>(module.functions.size());
    module.functions.push_back(parse("function @main() { yield 1 }").functions.front());
    EXPECT_EQ(find_fault(module), std::nullopt) << name;
  }
}

TEST(Text, RefusesANewerVersion) { EXPECT_THROW(parse("version 2"), Failure); }

TEST(Inlining, KeepsTheChainOfTracedCalls) {
  const Module module = optimised(parse(R"(
    input "a": number
    function @inner(%x) traced label "inner" { yield (sqrt %x) }
    function @outer(%x) traced label "outer" { yield (call_function @inner %x) }
    function @main() { yield (call_function @outer (input 0)) })"));
  const Instruction& root = module.functions[module.entry].body().instructions[1];
  ASSERT_EQ(root.op, Op::Sqrt);
  const Site site = module.sites[root.site];
  EXPECT_EQ(site.depth, 2U);
  EXPECT_EQ(module.labels[site.label], "inner");
  EXPECT_EQ(module.labels[module.sites[site.caller].label], "outer");
}

TEST(Inlining, StopsAtItsBudget) {
  std::string text = "input \"a\": number\nfunction @f0(%x) { yield (sin %x) }\n";
  for (int level = 1; level <= 60; ++level) {
    const std::string callee = "call_function @f" + std::to_string(level - 1);
    text += "function @f" + std::to_string(level) + "(%x) { yield (" + callee + " (" + callee + " %x)) }\n";
  }
  const Module module = optimised(parse(text + "function @main() { yield (call_function @f60 (input 0)) }"));
  std::size_t values = 0;
  for (const Function& function : module.functions) values += function.types.size();
  EXPECT_LT(values, 30'000U);
}

}  // namespace
}  // namespace treejit::ir
