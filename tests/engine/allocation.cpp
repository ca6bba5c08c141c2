// Counts calls of malloc, to show which paths make none.

#include <array>
#include <cstdio>
#include <cstdlib>

#include "tests/engine/support/helpers.hpp"
#include "treejit/treejit.h"

namespace {
std::size_t allocations = 0;
}

extern "C" void* __libc_malloc(std::size_t size);  // NOLINT(bugprone-reserved-identifier)
extern "C" [[gnu::visibility("default")]] void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

namespace treejit::testing {
namespace {

constexpr const char* kSchema = R"({"x": "float64?", "s": "string"})";
constexpr std::string_view kRule = "s === 'a string of more than sixteen bytes' ? x * 2 : null";

/// After a first call, which may set things up.
template <class Work>
bool allocates(const Work& work) {
  work();
  const std::size_t before = allocations;
  for (int round = 0; round < 100; ++round) work();
  return allocations > before;
}

bool a_row_allocates_in_c(Tier tier) {
  treejit_engine* engine = nullptr;
  treejit_source* source = nullptr;
  treejit_schema* schema = nullptr;
  treejit_program* program = nullptr;
  treejit_row_evaluator* rows = nullptr;
  const treejit_options options{.size = sizeof options, .tier = static_cast<std::int32_t>(tier)};
  bool failed =
      treejit_engine_new(nullptr, &engine) || treejit_source_new(kRule.data(), kRule.size(), nullptr, &source) ||
      treejit_schema_from_json(kSchema, &schema) || treejit_compile(engine, &source, 1, schema, &options, &program) ||
      treejit_row_evaluator_new(program, nullptr, &rows);
  const treejit_value columns[] = {{TREEJIT_NUMBER, 2}, {TREEJIT_STRING, 0, &kRule[7], 35}};
  treejit_value output{};
  return allocates([&] { failed = failed || treejit_evaluate_row(rows, columns, &output) != nullptr; }) || failed ||
         output.number != 4;
}

int run() {
  int failures = 0;
  const Schema schema = Schema::from_json(kSchema);
  const Table table(schema, R"([{"x": 1, "s": "a"}, {"x": null, "s": "b"}])", {.repeats = 2100});
  std::vector<double> numbers(4200);
  std::vector<std::uint8_t> validity(525);
  const Buffer buffer{numbers.data(), validity.data()};
  for (const Tier tier : kTiers) {
    const auto expect = [&](bool holds, const char* what) {
      if (!holds) std::printf("%s, in tier %s\n", what, name_of(tier).data());
      failures += holds ? 0 : 1;
    };
    const Program program = Engine().compile(Source(kRule), schema, {.tier = tier});
    expect(allocates([&] { static_cast<void>(program.evaluate(table)); }), "the count misses a new column");
    expect(!a_row_allocates_in_c(tier), "one row a call allocates");
    if (tier == Tier::Vector) {
      expect(!allocates([&] { program.evaluate_into(table, {&buffer, 1}); }),
             "a batch into the caller's buffers allocates");
    }
  }
  return failures;
}

}  // namespace
}  // namespace treejit::testing

int main() { return treejit::testing::run(); }
