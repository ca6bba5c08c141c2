// differential_tests [PROGRAMS [SEED]]: generates that many programs of each dialect, and shrinks a disagreement.

#include <rapidcheck.h>

#include <cstdio>
#include <cstdlib>
#include <string>

#include "tests/differential/comparison.hpp"
#include "tests/differential/grammar.hpp"

namespace {

using namespace treejit;
using namespace treejit::differential;

constexpr std::size_t kChoices = 160;
/// One block of a kernel and part of another; and too few for the interpreter to take them as a block.
constexpr std::int64_t kManyRows = 70;
constexpr std::int64_t kFewRows = 24;

bool agree(Comparison& comparison, Dialect dialect) {
  const std::string name(name_of(dialect));
  const Grammar grammar("tests/differential/grammars/" + name + ".txt");
  const bool verbose = std::getenv("TREEJIT_SHOW_PROGRAMS") != nullptr;
  return rc::check("the tiers agree on " + name, [&] {
    const auto byte = rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint8_t>());
    const auto choices = *rc::gen::container<std::vector<std::uint8_t>>(kChoices, byte);
    const auto seed = *rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<std::uint32_t>()));
    const std::string program = grammar.program(choices);
    if (verbose) std::fprintf(stderr, "%s\n", program.c_str());
    try {
      if (const auto fault =
              comparison.disagreement(dialect, program, EdgeTable(seed, seed % 2 == 0 ? kManyRows : kFewRows)))
        RC_FAIL(*fault);
    } catch (const std::exception& error) {
      RC_FAIL(std::string(error.what()) + " for " + program);
    }
  });
}

}  // namespace

int main(int argc, char** argv) {
  const std::string settings =
      std::string("max_success=") + (argc > 1 ? argv[1] : "150") + " seed=" + (argc > 2 ? argv[2] : "1");
  setenv("RC_PARAMS", settings.c_str(), 0);
  Comparison comparison;
  bool agreed = true;
  for (const Dialect dialect : {Dialect::Subscript, Dialect::ScalarIq, Dialect::Fig, Dialect::Jse, Dialect::Kenpali}) {
    agreed &= agree(comparison, dialect);
  }
  bool ran_a_kernel = false;
  for (const auto& [what, count] : comparison.counts()) {
    std::printf("%8llu  %s\n", static_cast<unsigned long long>(count), what.c_str());
    ran_a_kernel |= what.starts_with("vector");
  }
  return agreed && ran_a_kernel ? EXIT_SUCCESS : EXIT_FAILURE;
}
