#include <cmath>
#include <fstream>
#include <random>

#include "ir/library.hpp"
#include "ir/passes/optimise.hpp"
#include "ir/support/text.hpp"
#include "runtime/folder.hpp"
#include "runtime/guest.hpp"
#include "runtime/operations.hpp"
#include "tests/runtime/running.hpp"

namespace treejit::runtime {
namespace {

ir::Module optimised(const ir::Module& module) {
  Folder folder;
  return ir::optimise(module, folder);
}

/// As a literal of the IR, which tells -0 from 0.
std::string literal_result(ir::Module module, const Value* inputs) {
  const Executable executable(std::move(module));
  Evaluation evaluation(&executable, {});
  evaluation.inputs = inputs;
  Value result;
  if (!executable.run(evaluation, &result)) return evaluation.take_diagnostic().message;
  if (!result.is(ir::kNumber)) return json_of(evaluation, result);
  return result.as_number() == 0 && std::signbit(result.as_number()) ? "-0" : ir::number_text(result.as_number());
}

/// Turns the constants whose bits are set in `chosen` into inputs.
std::vector<Value> make_inputs(ir::Module& module, const ir::Function& original, unsigned chosen) {
  std::vector<Value> inputs;
  for (ir::Instruction& instruction : module.functions[0].regions[0].instructions) {
    if (instruction.op != ir::Op::Const) continue;
    if ((std::exchange(chosen, chosen >> 1) & 1) == 0) continue;
    const ir::Constant& constant = original.constants[instruction.immediate];
    instruction.op = ir::Op::Input;
    instruction.immediate = static_cast<std::uint32_t>(inputs.size());
    inputs.push_back(value_of(constant));
    module.inputs.push_back({"x", ir::bit(constant.kind)});
  }
  return inputs;
}

TEST(Interpreter, ComputesEachOperation) {
  std::ifstream file("tests/runtime/cases/operations.txt");
  int count = 0;
  for (std::string line; std::getline(file, line);) {
    const std::size_t arrow = line.find(" => ");
    if (line.starts_with('#')) continue;
    const ir::Module module = parsed("function @main() {\nyield (" + line.substr(0, arrow) + ")\n}");
    const std::string expected = line.substr(arrow + 4);
    EXPECT_EQ(literal_result(optimised(module), nullptr), expected) << line;
    for (unsigned chosen = 0; chosen < 4; ++chosen) {
      ir::Module variant = module;
      const std::vector<Value> inputs = make_inputs(variant, module.functions[0], chosen);
      EXPECT_EQ(literal_result(variant, inputs.data()), expected) << line << ", inputs " << chosen;
    }
    ++count;
  }
  EXPECT_GT(count, 100);
}

// A case is `=== name`, the IR with `= JSON` after each input, and `=> outcome`.
TEST(Interpreter, RunsEachProgram) {
  std::ifstream file("tests/runtime/cases/programs.txt");
  std::string name;
  std::string text;
  std::vector<std::string> inputs;
  int count = 0;
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("=== ")) {
      name = line;
      text.clear();
      inputs.clear();
    } else if (line.starts_with("=> ")) {
      SCOPED_TRACE(name);
      EXPECT_EQ(outcome_of(parsed(text), {}, inputs), line.substr(3));
      EXPECT_EQ(outcome_of(optimised(parsed(text)), {}, inputs), line.substr(3));
      ++count;
    } else {
      const std::size_t value = line.starts_with("input ") ? line.find(" = ") : std::string::npos;
      if (value != std::string::npos) inputs.push_back(line.substr(value + 3));
      text += line.substr(0, value) + "\n";
    }
  }
  EXPECT_GT(count, 15);
}

bool like_by_definition(std::u32string_view text, std::u32string_view pattern) {
  if (pattern.empty()) return text.empty();
  if (pattern[0] == '%') {
    return like_by_definition(text, pattern.substr(1)) ||
           (!text.empty() && like_by_definition(text.substr(1), pattern));
  }
  const std::size_t length = pattern[0] == '\\' && pattern.size() > 1 ? 2 : 1;
  return !text.empty() && (pattern[0] == '_' || pattern[length - 1] == text[0]) &&
         like_by_definition(text.substr(1), pattern.substr(length));
}

std::string encoded(std::u32string_view text) {
  std::string out;
  for (const char32_t code_point : text) ir::append_code_point(out, code_point);
  return out;
}

TEST(Like, AgreesWithItsDefinition) {
  std::mt19937 random(1);
  int matches = 0;
  for (int round = 0; round < 4000; ++round) {
    std::u32string text;
    for (std::size_t left = random() % (round % 2 == 0 ? 6 : 120); left > 0; --left) text += U"aaé😀%"[random() % 5];
    std::u32string pattern = random() % 2 == 0 ? U"%" : U"";
    for (const char32_t code_point : text.substr(random() % 2 == 0 ? 0 : text.size() / 8)) {
      const std::size_t choice = random() % (text.size() * 2 + 4);
      if (choice < 2) {
        pattern += U"%\\"[choice];
      } else if (choice != 2) {
        pattern += random() % 4 == 0 ? U"_" : code_point == '%' ? U"\\%" : std::u32string(1, code_point);
      }
    }
    if (random() % 2 == 0) pattern += '%';
    const bool expected = like_by_definition(text, pattern);
    matches += expected ? 1 : 0;
    ASSERT_EQ(op::Like::apply(encoded(text), encoded(pattern)), expected) << encoded(text) << " " << encoded(pattern);
  }
  EXPECT_GT(matches, 500);
}

/// In units in the last place.
double error_of(double result, long double truth) {
  const auto nearest = static_cast<double>(truth);
  if (!std::isfinite(nearest) || !std::isfinite(result)) {
    return result == nearest || (std::isnan(result) && std::isnan(nearest)) ? 0 : HUGE_VAL;
  }
  const double unit = std::ldexp(1.0, std::max(std::ilogb(nearest), -1022) - 52);
  return static_cast<double>(std::fabs(result - truth) / unit);
}

std::vector<double> math_arguments() {
  std::vector<double> all{
      0, 1, 2, 0.5, HUGE_VAL, NAN, 1.7976931348623157e308, 5e-324, 709.782712, 1.3407807929942596e154};
  for (int exponent = -1074; exponent < 1024; exponent += 3) all.push_back(std::ldexp(1.2345678901, exponent));
  for (int step = 0; step < 400; ++step) all.insert(all.end(), {708.5 + step / 190.0, step / 97.0, 700.0 + step / 7.0});
  for (std::size_t i = all.size(); i-- > 0;) all.push_back(-all[i]);
  return all;
}

TEST(Mod, IsTheLibrarysRemainder) {
  std::vector<double> numbers = math_arguments();
  std::mt19937_64 random(1);
  for (int i = 0; i < 2000; ++i) numbers.push_back(std::bit_cast<double>(random()));
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    for (std::size_t k = 0; k < 20; ++k) {
      const double other = numbers[k < 10 ? k : random() % numbers.size()];
      for (const auto& [a, b] : {std::pair(numbers[i], other), std::pair(other, numbers[i])}) {
        const double got = op::Mod::apply(a, b);
        const double wanted = std::fmod(a, b);
        ASSERT_TRUE(std::isnan(wanted) ? std::isnan(got) : got == wanted && std::signbit(got) == std::signbit(wanted))
            << a << " % " << b;
      }
    }
  }
}

TEST(Math, IsWithinOneUnitEverywhere) {
  const std::array<long double (*)(long double), 19> unary{sinl,  cosl,  tanl,   asinl,  acosl,  atanl, sinhl,
                                                           coshl, tanhl, asinhl, acoshl, atanhl, expl,  expm1l,
                                                           logl,  log2l, log10l, log1pl, cbrtl};
  const std::array<long double (*)(long double, long double), 3> binary{powl, atan2l, hypotl};
  const std::vector<double> arguments = math_arguments();
  for (const MathFamily family : {MathFamily::Cinz, host_math_family()}) {
    const MathTable& math = math_table(family);
    for (std::size_t f = 0; f < unary.size() + binary.size(); ++f) {
      int misses = 0;
      for (std::size_t i = 0; i < arguments.size() * (f < unary.size() ? 1 : 30) && misses < 3; ++i) {
        const double x = arguments[i % arguments.size()];
        const std::size_t pass = i / arguments.size();
        const double y = arguments[pass < 10 ? pass : (i * 31 + pass * 577) % arguments.size()];
        const double error = f < unary.size()
                                 ? error_of(math.unary[f](x), unary[f](x))
                                 : error_of(math.binary[f - unary.size()](x, y), binary[f - unary.size()](x, y));
        // Without FMA, the low half of atan2's quotient underflows before the result does.
        const bool is_tiny_angle = family == MathFamily::Cinz && f == unary.size() + 1 && std::fabs(x / y) < 1e-300;
        if (error <= (is_tiny_angle ? 2 : 1)) continue;
        ++misses;
        ADD_FAILURE() << ir::info(static_cast<ir::Op>(static_cast<std::size_t>(ir::Op::Sin) + f)).name << " of "
                      << ir::number_text(x) << " (" << ir::number_text(y) << ") is off by " << error;
      }
    }
  }
}

TEST(Folder, LeavesMathWhenItHasNoFamily) {
  const ir::Constant one = ir::Constant::of_number(1);
  const std::array operands{&one};
  EXPECT_TRUE(Folder().evaluate(ir::Op::Sin, operands));
  EXPECT_FALSE(Folder(std::nullopt).evaluate(ir::Op::Sin, operands));
  EXPECT_TRUE(Folder(std::nullopt).evaluate(ir::Op::Sqrt, operands));
}

TEST(Libraries, DeclareJustWhatHasCode) {
  std::size_t declared = 0;
  for (const std::string_view library : ir::library_names()) {
    for (const ir::LibraryFunction& function : ir::library_named(library).library) {
      if (!function.name.starts_with(std::string(library) + ".")) continue;
      EXPECT_NE(find_library_code(function.name), nullptr) << function.name;
      ++declared;
    }
  }
  std::size_t coded = 0;
  for (const std::span<const LibraryRow> table : library_tables()) {
    for (const LibraryRow& row : table) {
      const auto entry = ir::find_library_function(row.name);
      EXPECT_TRUE(entry && !entry->has_body) << row.name;
      ++coded;
    }
  }
  EXPECT_EQ(declared, coded);
}

TEST(Host, CallsTypedAndDynamicFunctions) {
  const auto scale = +[](void* user, double x, double twice) { return x * *static_cast<double*>(user) * (1 + twice); };
  const auto echo = [](void*, Evaluation&, std::span<Value> arguments, Value& result, std::string& message) {
    result = arguments[0];
    message = "no nulls";
    return !result.is(ir::kNull);
  };
  double factor = 10;
  const std::array<HostBinding, 2> bindings{
      {{&factor, nullptr, reinterpret_cast<HostBinding::Typed>(scale)}, {nullptr, echo}}};
  const auto run = [&](const std::string& call) {
    return outcome_of(parsed("host \"scale\"(number, bool) -> number typed\nhost \"echo\"(any) -> string|null\n"
                             "function @main() {\nyield (" +
                             call + ")\n}"),
                      {.host_functions = bindings.data()});
  };
  EXPECT_EQ(run("call_host 0 2, true"), "40");
  EXPECT_EQ(run(R"(call_host 1 (concat "a", "b"))"), R"("ab")");
  EXPECT_EQ(run("call_host 1 null"), "EvalError: the host function 'echo' failed: no nulls");
  EXPECT_NE(run("call_host 1 (array)").find("it gave array but is declared"), std::string::npos);
  EXPECT_EQ(run("call_host_or_null 1 (array)"), "null");
}

TEST(Interpreter, PrefersNativeEntries) {
  const std::array<NativeEntry, 2> entries{[](Evaluation*, Value* arguments, Value* result) {
    new (result) Value(Value::number(-arguments[0].as_number()));
    return true;
  }};
  const ir::Module module = parsed(
      "function @f(%x) {\nyield %x\n}\nfunction @main() {\nyield (call_function @f 1), (call (closure @f), 2)\n}");
  EXPECT_EQ(outcome_of(module, {.native_entries = entries.data()}), "-1, -2");
}

TEST(Guest, ItsClosuresKeepItsInputs) {
  Evaluation evaluation(nullptr, {});
  evaluation.enter([&] {
    const Value closure =
        run_guest(evaluation, {parsed("input \"x\": string\nfunction @f(%y) {\nyield (concat (input 0), %y)\n}\n"
                                      "function @main() {\nyield (closure @f)\n}"),
                               {make_string(evaluation, "guest ")}});
    EXPECT_EQ(call_with(evaluation, closure, Value::borrowed_string("text")).as_string(), "guest text");
  });
  evaluation.reset();
  EXPECT_EQ(evaluation.heap.live_bytes(), 0U);
}

}  // namespace
}  // namespace treejit::runtime
