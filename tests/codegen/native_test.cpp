// Machine code against the interpreter, on IR that is written by hand so that it reaches every op.

#include <glob.h>
#include <gtest/gtest.h>
#include <pthread.h>

#include <cmath>
#include <fstream>
#include <limits>
#include <sstream>
#include <thread>

#include "codegen/jit.hpp"
#include "ir/passes/outline.hpp"
#include "ir/text.hpp"
#include "ir/verifier.hpp"
#include "runtime/executable.hpp"
#include "runtime/folder.hpp"
#include "runtime/json.hpp"
#include "runtime/math.hpp"
#include "tests/codegen/executable_memory.hpp"

namespace treejit::codegen {
namespace {

using runtime::Value;

double scale(void* /*user*/, double number, double flag) { return flag != 0 ? number * 2 : number; }

bool halve(void* /*user*/, runtime::Evaluation& /*evaluation*/, std::span<Value> arguments, Value& result,
           std::string& message) {
  message = "not a number";
  if (arguments[0].is(ir::kNumber)) result = Value::number(arguments[0].as_number() / 2);
  return arguments[0].is(ir::kNumber);
}

/// What a row gives, as text, and whether it left memory behind.
std::string outcome(const runtime::Executable& program, const runtime::NativeEntry* entries, const std::string& row) {
  const std::array<runtime::HostBinding, 2> hosts{
      {{.typed = reinterpret_cast<runtime::HostBinding::Typed>(&scale)}, {.dynamic = &halve}}};
  runtime::Evaluation evaluation(
      &program, {.limits = {.steps = 120'000}, .host_functions = hosts.data(), .native_entries = entries});
  std::string text;
  bool fatal = false;
  evaluation.enter([&] {
    const std::int64_t depth = evaluation.depth_left;
    const Value inputs = runtime::value_from_json(evaluation, row);
    evaluation.inputs = inputs.as<runtime::Array>().begin();
    Value result;
    const bool succeeded = program.run(evaluation, &result);
    EXPECT_EQ(evaluation.depth_left, depth);
    if (succeeded) return runtime::append_json(evaluation, text, result);
    const ir::Diagnostic error = evaluation.take_diagnostic();
    fatal = error.type == ir::kLimitError;
    text = fatal ? error.type : error.type + ": " + error.message + error.details + error.calls;
  });
  evaluation.heap.collect_cycles();
  return text + (fatal || evaluation.heap.live_bytes() == 0 ? "" : " and a leak");
}

std::string tier_text(const Plan& plan) {
  std::string text = plan.tier == Tier::Native ? "native" : plan.tier == Tier::Mixed ? "mixed" : "interpreter";
  for (const Remark& remark : plan.remarks) text.append(" ").append(remark.reason);
  return text;
}

/// The lines `# ROW => OUTCOME` of a file are its cases, and `# tier: ...` is its plan as written.
void check_program(const Jit& jit, const std::string& text, bool optimised) {
  ir::Module module = ir::parse(text);
  ir::verify(module);
  runtime::Folder folder;
  if (optimised) module = ir::optimise(module, folder);
  ir::outline_try_regions(module);
  ir::verify(module);
  const CompiledNative code = jit.compile_native(module);
  const runtime::Executable program(module);
  std::istringstream lines(text);
  int cases = 0;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("# tier: ") && !optimised) {
      EXPECT_EQ("# tier: " + tier_text(plan_native(module)), line);
    }
    const std::size_t arrow = line.find(" => ");
    if (arrow == std::string::npos) continue;
    const std::string row = line.substr(2, arrow - 2);
    EXPECT_EQ(outcome(program, code.entries.data(), row), line.substr(arrow + 4)) << row;
    EXPECT_EQ(outcome(program, nullptr, row), line.substr(arrow + 4)) << row << ", interpreted";
    ++cases;
  }
  EXPECT_GT(cases, 0);
}

TEST(Native, RunsEachProgramAsTheInterpreterDoes) {
  glob_t found;
  ASSERT_EQ(glob("tests/codegen/programs/*.ir", 0, nullptr, &found), 0);
  const Jit jit;
  for (const char* path : std::span(found.gl_pathv, found.gl_pathc)) {
    std::ostringstream text;
    text << std::ifstream(path).rdbuf();
    for (const bool optimised : {false, true}) {
      SCOPED_TRACE(std::string(path) + (optimised ? ", optimised" : ""));
      EXPECT_NO_THROW(check_program(jit, text.str(), optimised));
    }
  }
  globfree(&found);
}

std::vector<double> edge_numbers() {
  using Limits = std::numeric_limits<double>;
  std::vector<double> numbers{Limits::quiet_NaN()};
  // clang-format off
  for (const double size : {0.0, Limits::denorm_min(), 3 * Limits::denorm_min(), Limits::min(), 0.1, 0.3,
                            0.49999999999999994, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 7.0, 31.0, 32.0, 33.0, 709.5, 710.2,
                            0x1p31 - 1, 0x1p31, 0x1p32 - 0.5, 0x1p32 + 5, 0x1p52 - 0.5, 0x1p52 + 1, 0x1p53 + 2, 0x1p63,
                            0x1p64 + 0x1p12, 1e21, 1e200, Limits::max(), Limits::infinity()}) {
    numbers.insert(numbers.end(), {size, -size});
  }
  // clang-format on
  return numbers;
}

ir::Module module_of(ir::Op op) {
  const ir::OpInfo& info = ir::info(op);
  const std::string result = info.result.kinds == ir::kBool ? "bool" : "number";
  return ir::parse("input \"a\": number\ninput \"b\": number\nfunction @main() -> " + result + " {\n yield (" +
                   std::string(info.name) + (info.required_operands == 2 ? " (input 0), (input 1)" : " (input 0)") +
                   ")\n}\n");
}

void check_op(const Jit& jit, ir::Op op) {
  const runtime::Executable program(module_of(op));
  ASSERT_TRUE(has_plain_form(program.module()));
  const CompiledPlain code = jit.compile_plain(program.module(), std::array{0U, 1U});
  const auto family = has_fma(jit.cpu()) ? runtime::MathFamily::Finz : runtime::MathFamily::Cinz;
  runtime::Evaluation evaluation(&program, {.math = &runtime::math_table(family)});
  for (const double a : edge_numbers()) {
    for (const double b : edge_numbers()) {
      const std::array inputs{Value::number(a), Value::number(b)};
      evaluation.inputs = inputs.data();
      Value result;
      ASSERT_TRUE(program.run(evaluation, &result));
      const double wanted = result.is(ir::kBool) ? static_cast<double>(result.as_bool()) : result.as_number();
      const double got = code.function(std::array{a, b}.data());
      ASSERT_TRUE(std::isnan(wanted) ? std::isnan(got) : wanted == got && std::signbit(wanted) == std::signbit(got))
          << ir::info(op).name << " of " << a << " and " << b << " on " << cpu_name(jit.cpu()) << " gives " << got
          << ", not " << wanted;
    }
  }
}

TEST(Native, ComputesEachNumberOpOnEachCpu) {
  for (const Cpu cpu : {Cpu::Avx512, Cpu::Avx2, Cpu::Sse2, Cpu::Neon}) {
    if (!host_supports(cpu)) continue;
    const Jit jit({.cpu = cpu});
    for (int op = 0; op <= static_cast<int>(ir::Op::Le); ++op) check_op(jit, static_cast<ir::Op>(op));
    check_op(jit, ir::Op::IsFinite);
  }
}

/// `x * 0 + x * 1 + ...`, with every product alive until the sums begin.
ir::Module wide_module(int terms) {
  std::string text = "input \"x\": number\nfunction @main() -> number {\n%x = input 0\n%s0 = const 0\n";
  for (int term = 0; term < terms; ++term)
    text += "%p" + std::to_string(term) + " = mul %x, " + std::to_string(term) + "\n";
  for (int term = 0; term < terms; ++term) {
    const std::string number = std::to_string(term);
    text.append("%s" + std::to_string(term + 1)).append(" = add %s" + number).append(", %p" + number + "\n");
  }
  return ir::parse(text + "yield %s" + std::to_string(terms) + "\n}\n");
}

TEST(Native, RunsALargeFrameFromASmallStack) {
  const runtime::Executable program(wide_module(20'000));
  const CompiledNative code = Jit().compile_native(program.module());
  runtime::Evaluation evaluation(&program, {.native_entries = code.entries.data()});
  const Value input = Value::number(2);
  evaluation.inputs = &input;
  Value result;
  auto run = [&] { EXPECT_TRUE(code.entries[0](&evaluation, nullptr, &result)); };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, std::max<std::size_t>(PTHREAD_STACK_MIN, 128 << 10));
  pthread_t thread = 0;
  const auto start = [](void* work) -> void* { return (*static_cast<decltype(run)*>(work))(), nullptr; };
  ASSERT_EQ(pthread_create(&thread, &attributes, start, &run), 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
  EXPECT_EQ(result.as_number(), 19'999.0 * 20'000);
}

TEST(Native, RefusesAProgramPastItsBudget) {
  ir::Module module = module_of(ir::Op::Add);
  ir::Function& function = module.functions[0];
  std::vector<ir::Instruction>& body = function.regions[0].instructions;
  const ir::Instruction sum = body[body.size() - 2];
  body.insert(body.end() - 1, 250'000, sum);
  for (auto copy = body.end() - 250'001; copy != body.end() - 1; ++copy)
    copy->results = {function.add_value(ir::kNumber)};
  EXPECT_EQ(tier_text(plan_native(module)), "interpreter too-large");
}

std::string permissions_at(const void* address) {
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    std::uintptr_t begin = 0;
    std::uintptr_t end = 0;
    char dash = 0;
    std::string permissions;
    std::istringstream(line) >> std::hex >> begin >> dash >> end >> permissions;
    if (reinterpret_cast<std::uintptr_t>(address) - begin < end - begin) return permissions;
  }
  return "unmapped";
}

TEST(Jit, KeepsCodeReadOnlyUntilItsLastReferenceGoes) {
  CompiledPlain code = Jit().compile_plain(module_of(ir::Op::Add), std::array{1U, 1U});
  const void* address = reinterpret_cast<const void*>(code.function);
  EXPECT_EQ(code.function(std::array{1.0, 4.0}.data()), 8);
  EXPECT_EQ(permissions_at(address), "r-xp");
  code.code.reset();
  EXPECT_NE(permissions_at(address), "r-xp");
}

TEST(Jit, RefusesWhereExecutableMemoryIsDenied) {
  bool forbidden = false;
  std::string_view reason;
  std::thread([&] {
    forbidden = treejit::testing::forbid_executable_memory();
    try {
      static_cast<void>(Jit().compile_native(module_of(ir::Op::Add)));
    } catch (const Refusal& refusal) {
      reason = refusal.remark().reason;
    }
  }).join();
  if (!forbidden) GTEST_SKIP() << "the kernel takes no seccomp filter";
  EXPECT_EQ(reason, "no-executable-memory");
}

TEST(Jit, CompilesOnManyThreadsAtOnce) {
  const Jit jit;
  std::vector<std::thread> threads;
  threads.reserve(4);
  for (int terms = 2; terms < 6; ++terms) {
    threads.emplace_back([&jit, terms] {
      for (int round = 0; round < 20; ++round) {
        const double one = 1;
        EXPECT_EQ(jit.compile_plain(wide_module(terms), std::array{0U}).function(&one), terms * (terms - 1) / 2);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
}

TEST(Jit, GivesListingsAndTheSitesOfItsCode) {
  ir::Module module = module_of(ir::Op::Div);
  module.sites.emplace_back();
  for (ir::Instruction& instruction : module.functions[0].regions[0].instructions) {
    instruction.site = instruction.op == ir::Op::Div ? 1 : 0;
  }
  const CompiledNative code = Jit().compile_native(module, {.name = "a rule", .keep_text = true, .map_sites = true});
  EXPECT_NE(code.llvm.find("fdiv double"), std::string::npos);
  EXPECT_NE(code.assembly.find("treejit:a_rule"), std::string::npos);
  const auto start = reinterpret_cast<std::uintptr_t>(code.entries[0]);
  int of_the_division = 0;
  for (const SiteRange& range : code.sites) {
    EXPECT_TRUE(start <= range.begin && range.end <= start + code.code_bytes);
    of_the_division += range.site == 1 ? 1 : 0;
  }
  EXPECT_GE(of_the_division, 1);
}

}  // namespace
}  // namespace treejit::codegen
