#include <cmath>
#include <random>

#include "ir/passes/optimise.hpp"
#include "runtime/block/program.hpp"
#include "runtime/folder.hpp"
#include "runtime/math.hpp"
#include "tests/runtime/running.hpp"

namespace treejit::runtime {
namespace {

constexpr int kRows = 320;
constexpr const char* kInputs = R"(input "x": number
input "y": number|null
input "n": number|null
input "b": bool|null
input "s": string|null
set 1, "ab", null, true
)";

/// Writes a program in which every typed op is guarded.
class Generator {
 public:
  explicit Generator(unsigned seed) : random_(seed) {}

  std::string program() {
    text_ = std::string(kInputs) + "function @main() {\n";
    const std::string result = any(4);
    return text_ + "yield " + result + "\n}";
  }

 private:
  std::string pick(std::initializer_list<const char*> choices) { return choices.begin()[random_() % choices.size()]; }

  std::string define(const std::string& instruction) {
    const std::string name = "%v" + std::to_string(count_++);
    text_ += name + " = " + instruction + "\n";
    return name;
  }

  std::string of_kind(const std::string& kind, int depth, const std::string& fallback) {
    const std::string value = any(depth - 1);
    const std::string otherwise = random_() % 12 == 0 ? R"(raise (error "E", "m", null))" : "yield " + fallback;
    return define("if (is " + kind + " " + value + ") { yield " + value + " } else { " + otherwise + " }");
  }

  std::string number(int depth) { return of_kind("number", depth, pick({"(input 0)", "2"})); }
  std::string string(int depth) { return of_kind("string", depth, pick({"\"a%\"", "\"é\""})); }

  std::string test(int depth) {
    const auto two = [&](const std::string& op, auto operand) {
      const std::string first = operand();
      return define(op + " " + first + ", " + operand());
    };
    switch (random_() % 7) {
      case 0:
        return two("same", [&] { return any(depth - 1); });
      case 1:
        if (random_() % 3 == 0) return define("like " + string(depth) + ", " + pick({R"("a%")", R"("%_b")", R"("%")"}));
        return two(pick({"starts_with", "string_lt"}), [&] { return string(depth); });
      case 2:
        return two(pick({"and", "or"}), [&] { return of_kind("bool", depth, "(not (lt (input 0), 1))"); });
      case 3:
        return define(pick({"member 0 ", "is null|bool "}) + any(depth - 1));
      default:
        return two(pick({"lt", "le", "eq"}), [&] { return number(depth); });
    }
  }

  std::string any(int depth) {
    if (depth <= 0) {
      return define(random_() % 4 != 0 ? "input " + std::to_string(random_() % 5)
                                       : "const " + pick({"1", "-0", "null", "undefined", "true", "\"ab\""}));
    }
    switch (random_() % 8) {
      case 0:
        return test(depth);
      case 1:
        return define(pick({"neg ", "round ", "sin ", "is_finite "}) + number(depth));
      case 2:
        return random_() % 2 == 0 ? define("string_length " + string(depth)) : define("bool_to_number " + test(depth));
      case 3:
      case 4: {
        const std::string first = number(depth);
        return define(pick({"add ", "sub ", "div ", "mod ", "min ", "shl ", "pow "}) + first + ", " + number(depth));
      }
      default:
        const std::string name = define("if " + test(depth - 1) + " {");
        for (const char* end : {"\n} else {\n", "\n}\n"}) {
          const std::string value = any(depth - 1);
          text_ += "yield " + value + end;
        }
        return name;
    }
  }

  std::mt19937 random_;
  std::string text_;
  int count_ = 0;
};

using Bitmap = std::array<std::uint8_t, kRows / 8>;

bool bit(const Bitmap& bitmap, int row) { return (bitmap[row / 8] >> (row % 8) & 1) != 0; }

struct Table {
  Table() {
    std::mt19937 random(7);
    const std::array samples{0.0, -0.0, 1.0, 2.0, -2.5, 1e308, HUGE_VAL, std::nan("")};
    for (Bitmap& bitmap : bitmaps) {
      for (std::uint8_t& byte : bitmap) {
        const auto bits = random();
        byte = static_cast<std::uint8_t>(bits | (bits >> 8));
      }
    }
    for (int row = 0; row < kRows; ++row) {
      x[row] = samples[random() % samples.size()];
      y[row] = samples[random() % samples.size()];
      n[row] = row % 50 == 0 ? -(std::int64_t{1} << 53) - row % 100 : static_cast<std::int64_t>(random() % 5) - 2;
      characters += std::array{"", "ab", "é", "a%"}[random() % 4];
      offsets[row + 1] = static_cast<std::int32_t>(characters.size());
    }
  }

  [[nodiscard]] std::array<Value, 5> values(int row) const {
    std::array<Value, 5> cells{
        Value::number(x[row]), Value::number(y[row]), Value::number(static_cast<double>(n[row])),
        Value::boolean(bit(bitmaps[0], row)),
        Value::borrowed_string(std::string_view(characters).substr(offsets[row], offsets[row + 1] - offsets[row]))};
    for (int input = 1; input < 5; ++input) {
      if (!bit(bitmaps[input], row)) cells[input] = Value::null();
    }
    return cells;
  }

  std::array<double, kRows> x{};
  std::array<double, kRows> y{};
  std::array<std::int64_t, kRows> n{};
  std::array<std::int32_t, kRows + 1> offsets{};
  std::string characters;
  std::array<Bitmap, 5> bitmaps{};  ///< The booleans, then the validity of the other inputs.
};

struct Results {
  [[nodiscard]] Value at(int row, ir::Type type, const block::Program& program, const Table& table) const {
    const auto is = [&](Kind kind) {
      return type.may_be(ir::bit(kind)) && (type.within(ir::bit(kind)) || bit(kinds[static_cast<int>(kind)], row));
    };
    if (is(Kind::Number)) return Value::number(numbers[row]);
    if (is(Kind::Bool)) return Value::boolean(bit(booleans, row));
    if (!is(Kind::String)) return is(Kind::Undefined) ? Value() : Value::null();
    const StringChoice& choice = program.choices[choices[row]];
    return choice.input < 0 ? Value::borrowed_string(choice.text) : table.values(row)[choice.input];
  }

  std::array<double, kRows> numbers{};
  std::array<std::int32_t, kRows> choices{};
  Bitmap booleans{};
  std::array<Bitmap, 5> kinds{};
  Bitmap replay{};
};

std::string exact_text(Evaluation& evaluation, const Value& value) {
  const bool is_negative_zero = value.is(ir::kNumber) && value.as_number() == 0 && std::signbit(value.as_number());
  return is_negative_zero ? "-0" : json_of(evaluation, value);
}

bool reads_input(const ir::Module& module, std::uint32_t input) {
  const auto& instructions = module.functions[module.entry].body().instructions;
  return std::any_of(instructions.begin(), instructions.end(),
                     [&](const ir::Instruction& each) { return each.op == ir::Op::Input && each.immediate == input; });
}

TEST(BlockInterpreter, AgreesWithTheRowInterpreterOnUnoptimisedCode) {
  const Table table;
  const std::array<ColumnShape, 5> shapes{{{Storage::Float64},
                                           {Storage::Float64, true},
                                           {Storage::Int64, true},
                                           {Storage::Bool, true},
                                           {Storage::Utf8, true}}};
  const std::array<KernelColumn, 5> columns{{{table.x.data()},
                                             {table.y.data(), table.bitmaps[1].data()},
                                             {table.n.data(), table.bitmaps[2].data()},
                                             {table.bitmaps[0].data(), table.bitmaps[3].data()},
                                             {table.offsets.data(), table.bitmaps[4].data(), table.characters.data()}}};
  for (unsigned seed = 0; seed < 150; ++seed) {
    const std::string text = Generator(seed).program();
    const Executable reference(ir::parse(text));
    Folder folder;
    const Executable executable(ir::optimise(reference.module(), folder));
    const auto program = block::prepare(executable, shapes);
    ASSERT_NE(program, nullptr) << text;
    Results results;
    KernelOutput output{results.numbers.data(), results.booleans.data(), results.choices.data()};
    for (std::size_t kind = 0; kind < 5; ++kind) output.kinds[kind] = results.kinds[kind].data();
    block::Runner(*program, math_table()).run({columns.data(), &output, results.replay.data()}, kRows);

    const ir::Module& module = executable.module();
    Evaluation evaluation(&reference, {});
    for (int row = 0; row < kRows; ++row) {
      const std::array<Value, 5> cells = table.values(row);
      const bool is_inexact = row % 100 == 50 && cells[2].is(ir::kNumber);
      if (is_inexact && !reads_input(module, 2)) continue;
      evaluation.inputs = cells.data();
      Value expected;
      const bool succeeded = reference.run(evaluation, &expected) && !is_inexact;
      ASSERT_EQ(bit(results.replay, row), !succeeded) << "row " << row << " of\n" << ir::print(module);
      if (succeeded) {
        const Value actual = results.at(row, module.functions[module.entry].results[0], *program, table);
        ASSERT_EQ(exact_text(evaluation, actual), exact_text(evaluation, expected)) << "row " << row << " of\n"
                                                                                    << ir::print(module);
      }
      evaluation.reset();
    }
  }
}

TEST(BlockInterpreter, LeavesHeapValuesToTheRowInterpreter) {
  const Executable executable(parsed("function @main() {\nyield (array_length (array))\n}"));
  EXPECT_EQ(block::prepare(executable, {}), nullptr);
}

}  // namespace
}  // namespace treejit::runtime
