// differential_tests [PROGRAMS [SEED [OBJECTS]]]: generates that many programs of each dialect, and shrinks a
// disagreement. Then compiles OBJECTS more of each to object files.

#include <rapidcheck.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>

#include "tests/differential/comparison.hpp"
#include "tests/differential/grammar.hpp"
#include "tests/differential/objects.hpp"

namespace treejit::differential {
namespace {

constexpr std::size_t kChoices = 160;
/// One block of a kernel and part of another; and too few for the interpreter to take them as a block.
constexpr std::int64_t kManyRows = 70;
constexpr std::int64_t kFewRows = 24;
constexpr int kObjectsPerLink = 50;

Source source_of(Dialect dialect, const std::string& program) {
  if (std::getenv("TREEJIT_SHOW_PROGRAMS") != nullptr) std::fprintf(stderr, "%s\n", program.c_str());
  return Source(program, {.dialect = dialect, .form = dialect == Dialect::Jse ? Form::Tree : Form::Text});
}

bool tiers_agree(Comparison& comparison, Dialect dialect, const Grammar& grammar) {
  return rc::check("the tiers agree on " + std::string(name_of(dialect)), [&] {
    const auto byte = rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint8_t>());
    const auto choices = *rc::gen::container<std::vector<std::uint8_t>>(kChoices, byte);
    const auto seed = *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint32_t>()));
    const std::string program = grammar.program(choices);
    try {
      const EdgeTable table(seed, seed % 2 == 0 ? kManyRows : kFewRows);
      if (const auto fault = comparison.disagreement(source_of(dialect, program), table)) RC_FAIL(*fault);
    } catch (const std::exception& error) {
      RC_FAIL(std::string(error.what()) + " for " + program);
    }
  });
}

bool objects_agree(Comparison& comparison, Dialect dialect, const Grammar& grammar, int count, std::mt19937& random) {
  bool agreed = true;
  for (; count > 0; count -= kObjectsPerLink) {
    std::vector<Source> sources;
    std::vector<std::uint8_t> choices(kChoices);
    for (int i = 0; i < std::min(count, kObjectsPerLink); ++i) {
      std::generate(choices.begin(), choices.end(), std::ref(random));
      sources.push_back(source_of(dialect, grammar.program(choices)));
    }
    for (const std::string& fault : object_disagreements(comparison, sources, EdgeTable(random(), kManyRows))) {
      std::fprintf(stderr, "%s\n", fault.c_str());
      agreed = false;
    }
  }
  return agreed;
}

bool all_agree(const std::string& programs, const std::string& seed, int objects) {
  setenv("RC_PARAMS", ("max_success=" + programs + " seed=" + seed).c_str(), 0);
  std::mt19937 random(std::stoul(seed));
  Comparison comparison;
  bool agreed = true;
  for (const Dialect dialect : {Dialect::Subscript, Dialect::ScalarIq, Dialect::Fig, Dialect::Jse, Dialect::Kenpali}) {
    const Grammar grammar("tests/differential/grammars/" + std::string(name_of(dialect)) + ".txt");
    agreed &= tiers_agree(comparison, dialect, grammar);
    agreed &= objects_agree(comparison, dialect, grammar, objects, random);
  }
  bool ran_a_kernel = false;
  for (const auto& [what, count] : comparison.counts()) {
    std::printf("%8llu  %s\n", static_cast<unsigned long long>(count), what.c_str());
    ran_a_kernel |= what.starts_with("vector");
  }
  return agreed && ran_a_kernel;
}

}  // namespace
}  // namespace treejit::differential

int main(int argc, char** argv) {
  const auto argument = [&](int index, const char* otherwise) { return index < argc ? argv[index] : otherwise; };
  return treejit::differential::all_agree(argument(1, "100"), argument(2, "1"), std::stoi(argument(3, "0"))) ? 0 : 1;
}
