// Kernels through the engine, against the unoptimised program in the interpreter.

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <cstring>

#include "codegen/target.hpp"
#include "engine/reference.hpp"
#include "tests/vector/fixtures.hpp"

namespace treejit::testing {
namespace {

constexpr std::int64_t kLongestShort = 130;
constexpr std::int64_t kManyRows = 1500;
/// A row that is wrongly taken to raise gives null, where a replay would hide the mistake.
const RunOptions kNoReplay{.on_error = OnError::Null};

bool same(const Value& a, const Value& b) {
  const bool same_number = std::isnan(a.number)
                               ? std::isnan(b.number)
                               : std::bit_cast<std::uint64_t>(a.number) == std::bit_cast<std::uint64_t>(b.number);
  return a.kind == b.kind && same_number && a.text == b.text;
}

template <class Read>
void expect_rows(const Column& expected, std::int64_t rows, Read read) {
  for (std::int64_t row = 0; row < rows; ++row) {
    if (const Value value = read(row); !same(value, expected[row])) {
      FAIL() << "row " << row << " of " << rows << " is " << value.json() << ", not " << expected[row].json();
    }
  }
}

void expect_results(const Program& program, const EdgeTable& table, const Results& expected) {
  const Results results = program.evaluate(table.array(), kNoReplay);
  for (std::size_t output = 0; output < results.columns.size(); ++output) {
    expect_rows(expected.columns[output], table.array().length,
                [&](std::int64_t row) { return results.columns[output][row]; });
  }
}

void expect_guarded_results(const Program& program, const EdgeTable& table, Flush flush, const Column& expected) {
  const std::string& type = program.result_schema().fields()[0].type;
  const bool is_bool = type.starts_with("bool");
  if (!is_bool && !type.starts_with("float64")) return;
  const std::int64_t rows = table.array().length;
  const GuardedBuffer values(is_bool ? (rows + 7) / 8 : rows * 8, flush);
  const GuardedBuffer validity((rows + 7) / 8, flush);
  const Buffer buffer{values.data(), validity.data()};
  program.evaluate_into(table.array(), {&buffer, 1}, kNoReplay);
  expect_rows(expected, rows, [&](std::int64_t row) {
    const auto bit = [&](const GuardedBuffer& bitmap) { return ((bitmap.data()[row / 8] >> (row % 8)) & 1) != 0; };
    if (!bit(validity)) return Value::of_null();
    return is_bool ? Value::of_bool(bit(values))
                   : Value::of_number(reinterpret_cast<const double*>(values.data())[row]);
  });
}

Program compile(const Engine& engine, std::span<const Source> sources, Options options = {}) {
  options.tier = Tier::Vector;
  return engine.compile(sources, EdgeTable::schema(), options);
}

Results reference(const char* cpu, std::span<const Source> sources, const EdgeTable& table, Options options = {}) {
  // The optimiser narrows the result's type, so the reference is told which to give.
  const Program optimised = Engine().compile(sources, EdgeTable::schema(), options);
  for (const Field& field : optimised.result_schema().fields()) {
    options.result_types.push_back(field.type.substr(0, field.type.find('?')));
  }
  return detail::reference_engine({.cpu = cpu})
      .compile(sources, EdgeTable::schema(), options)
      .evaluate(table.array(), kNoReplay);
}

void expect_kernel(const std::vector<Source>& sources, const Options& options = {}) {
  const Engine engine;
  const EdgeTable table(kLongestShort, Flush::End);
  const Program program = compile(engine, sources, options);
  ASSERT_EQ(program.explain().tier, Tier::Vector);
  expect_results(program, table, reference("", sources, table, options));
}

std::string refusal(const Source& source, const Options& options = {}) {
  const Explanation explanation = compile(Engine(), {&source, 1}, options).explain();
  return explanation.tier == Tier::Vector ? "none" : explanation.remarks.at(0).reason;
}

class Width : public ::testing::TestWithParam<const char*> {};

TEST_P(Width, EveryLengthMatchesTheInterpreterWithinItsBuffers) {
  const auto cpu = codegen::cpu_named(GetParam());
  if (!cpu || !codegen::host_supports(*cpu)) GTEST_SKIP() << "this CPU lacks " << GetParam();
  const Engine engine({.cpu = GetParam()});
  const EdgeTable whole(kManyRows, Flush::End);
  std::deque<EdgeTable> tables;
  for (std::int64_t rows = 0; rows <= kLongestShort; ++rows) {
    for (const Flush flush : {Flush::Start, Flush::End}) tables.emplace_back(rows, flush);
  }
  for (const Source& source : kernel_sources()) {
    SCOPED_TRACE(source.text());
    const Program program = compile(engine, {&source, 1});
    EXPECT_EQ(program.explain().tier, Tier::Vector);
    const Results expected = reference(GetParam(), {&source, 1}, whole);
    expect_results(program, whole, expected);
    for (std::size_t i = 0; i < tables.size() && !HasFailure(); ++i) {
      expect_results(program, tables[i], expected);
      expect_guarded_results(program, tables[i], i % 2 == 0 ? Flush::Start : Flush::End, expected.columns[0]);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Kernel, Width, ::testing::Values("avx512", "avx2", "sse2"),
                         [](const auto& width) { return width.param; });

TEST(Kernel, AHelperClosureInAnyDialectIsTheSameKernel) {
  const auto listing = [](const Source& source) {
    const Program program = compile(Engine(), {&source, 1});
    EXPECT_EQ(program.explain().tier, Tier::Vector) << source.text();
    return program.listing(Listing::Llvm);
  };
  const std::string plain = listing(Source("a > b ? a - b : a * b"));
  EXPECT_EQ(plain.find("call "), std::string::npos);
  EXPECT_EQ(plain.find("alloca"), std::string::npos);
  EXPECT_EQ(listing(Source("pick = (x, y) => x > y ? x - y : x * y; pick(a, b)")), plain);
  EXPECT_EQ(listing(Source("{if(it.x > it.y, it.x - it.y, it.x * it.y)}(x = a, y = b)", {Dialect::Fig})), plain);
  EXPECT_EQ(listing(Source(R"(["$do", ["$defn", "pick", ["x", "y"],
                                ["$if", ["$gt", "$x", "$y"], ["$sub", "$x", "$y"], ["$mul", "$x", "$y"]]],
                              ["$pick", "$a", "$b"]])")),
            plain);
  EXPECT_EQ(listing(Source("pick = (x, y) => if(gt(x, y), then: $ sub(x, y), else: $ mul(x, y)); pick(a, b)",
                           {Dialect::Kenpali})),
            plain);
}

TEST(Kernel, WritesSeveralOutputs) {
  expect_kernel({Source("a * b + n"), Source("a * b > 1"), Source("f ? s : 'AA'"), Source("t.length"),
                 Source("n() + 1", {Dialect::ScalarIq})});
}

TEST(Kernel, LooksUpALargeSetInCodeOfFixedSize) {
  std::string numbers = "-0";
  std::string strings = "'more than two words of text', 'AA', ''";
  for (int i = 1; i < 10'000; ++i) {
    numbers += ", " + std::to_string(i * 3 - 2);
    strings += (i % 2 == 0 ? ", '8 bytes" : ", '") + std::to_string(i) + "'";
  }
  const Source source("(f && [" + numbers + "].includes(a)) + 2 * [" + strings + "].includes(t)");
  expect_kernel({source});
  const std::string listing = compile(Engine(), {&source, 1}).listing(Listing::Llvm);
  EXPECT_LT(std::count(listing.begin(), listing.end(), '\n'), 500);
}

std::size_t rows_given_to_host = 0;

double scale(void* /*user*/, double number, double doubled) { return doubled != 0 ? number * 2 : number; }
void scale_many(void* user, const double* const* arguments, double* results, std::size_t rows) {
  rows_given_to_host += rows;
  for (std::size_t row = 0; row < rows; ++row) results[row] = scale(user, arguments[0][row], arguments[1][row]);
}

Options with_scale(bool pure, decltype(FunctionOptions::batch) batch) {
  return {.functions = {Function::typed("scale", "(number, bool) -> number", scale, {.pure = pure, .batch = batch})}};
}

TEST(Kernel, CallsABatchFormOnlyWhereABranchIsTaken) {
  expect_kernel({Source("a === 12345 ? scale(a, f) : b")}, with_scale(true, scale_many));
  EXPECT_EQ(rows_given_to_host, 0);
  expect_kernel({Source("a > 1 ? scale(scale(a, f), b > 0) : scale(n, true)")}, with_scale(true, scale_many));
  EXPECT_GT(rows_given_to_host, 0);
}

TEST(Kernel, SaysWhyItRefuses) {
  EXPECT_EQ(refusal(Source("scale(a, f)"), with_scale(false, nullptr)), "impure-host-call");
  EXPECT_EQ(refusal(Source("f ? (scale(a, f), null.x) : 1"), with_scale(false, nullptr)), "impure-host-call");
  EXPECT_EQ(refusal(Source("scale(a, f)"), with_scale(true, nullptr)), "no-batch-form");
  EXPECT_EQ(refusal(Source("s + t")), "builds-string");
  EXPECT_EQ(refusal(Source("s.toUpperCase() === 'AA'")), "library-call");
  EXPECT_EQ(refusal(Source("[a, b]")), "nested-result");
  EXPECT_EQ(refusal(Source("h = x => x < 1 ? 0 : h(x - 1); h(i8)")), "call-not-inlined");
  EXPECT_EQ(refusal(Source(R"(["LIKE", "s", "t"])")), "long-string-test");
  EXPECT_EQ(refusal(Source("'" + std::string(2000, 'x') + "'.includes(s)")), "long-string-test");
  EXPECT_EQ(refusal(Source("s == 'a' ? '" + std::string(2000, 'x') + "' : s")), "none");
  EXPECT_EQ(refusal(Source("(f ? '" + std::string(2000, 'x') + "' : s).includes(s)")), "long-string-test");
  EXPECT_EQ(refusal(Source("a"), {.trace = true}), "traced");
}

TEST(Kernel, ALongChainIsAKernelOrPastTheBudget) {
  const auto chains = [](int links) {
    std::string sum = "a()";
    std::string choice;
    for (int i = 0; i < links; ++i) {
      sum += i % 2 == 0 ? " + n()" : " + b()";
      choice += "a === " + std::to_string(i) + " ? 'case " + std::to_string(i) + "' : ";
    }
    return std::vector{Source(sum, {Dialect::ScalarIq}), Source(choice + "t")};
  };
  for (const Source& source : chains(150)) expect_kernel({source});
  for (const Source& source : chains(4500)) EXPECT_EQ(refusal(source), "kernel-too-large");
}

}  // namespace
}  // namespace treejit::testing
