#include "runtime/block/steps.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>

#include "runtime/block/program.hpp"
#include "runtime/executable.hpp"
#include "runtime/math.hpp"
#include "runtime/operations.hpp"

// The loops over a word's rows have a fixed length and no branches, so that the C++ compiler makes SIMD of them.

namespace treejit::runtime::block {
namespace {

using ir::Op;

constexpr std::size_t kNibbleRows = 4;

constexpr auto kRowBits = [] {
  std::array<std::uint64_t, kWordRows> bits{};
  for (std::size_t row = 0; row < kWordRows; ++row) bits[row] = std::uint64_t{1} << row;
  return bits;
}();

/// Each bit of a nibble, widened to a word.
constexpr auto kNibbleLanes = [] {
  std::array<std::array<std::uint64_t, kNibbleRows>, 16> lanes{};
  for (std::size_t nibble = 0; nibble < lanes.size(); ++nibble) {
    for (std::size_t row = 0; row < kNibbleRows; ++row) lanes[nibble][row] = 0 - (nibble >> row & 1);
  }
  return lanes;
}();

struct Column {
  Column(const Machine& machine, Numbers numbers) : rows(machine.columns[numbers.column]) {}
  double operator[](std::size_t row) const { return rows[row]; }
  const double* rows;
};

struct Constant {
  Constant(const Machine& /*machine*/, Numbers numbers) : number(numbers.constant) {}
  double operator[](std::size_t /*row*/) const { return number; }
  double number;
};

double number_at(const Machine& machine, Numbers numbers, std::size_t row) {
  return numbers.is_constant() ? numbers.constant : machine.columns[numbers.column][row];
}

bool has_row(const Mask& mask, std::size_t row) { return (mask[row / kWordRows] >> (row % kWordRows) & 1) != 0; }

double* writable(Machine& machine, std::uint32_t column) {
  double* rows = machine.storage + column * kBlockRows;
  machine.columns[column] = rows;
  return rows;
}

template <class Compute>
void fill_word(double* __restrict out, std::size_t first, const Compute compute) {
  for (std::size_t row = 0; row < kWordRows; ++row) out[row] = compute(first + row);
}

/// Makes the step's result, a column or a mask by what `compute` gives, for every row.
template <class Compute>
std::size_t for_all_rows(Machine& machine, const Step& step, const Compute compute) {
  for (std::size_t word = 0; word < machine.words; ++word) {
    const std::size_t first = word * kWordRows;
    if constexpr (std::is_same_v<decltype(compute(0)), bool>) {
      std::uint64_t bits = 0;
      for (std::size_t row = 0; row < kWordRows; ++row)
        bits |= kRowBits[row] & (0 - std::uint64_t{compute(first + row)});
      machine.masks[step.result][word] = bits;
    } else {
      fill_word(writable(machine, step.result) + first, first, compute);
    }
  }
  return 0;
}

/// The same for the rows that matter only, where `compute` is costly.
template <class Compute>
std::size_t for_active_rows(Machine& machine, const Step& step, const Compute compute) {
  for (std::size_t word = 0; word < machine.words; ++word) {
    constexpr bool kIsTest = std::is_same_v<decltype(compute(0)), bool>;
    double* out = kIsTest ? nullptr : writable(machine, step.result);
    std::uint64_t passed = 0;
    for (std::uint64_t bits = machine.masks[step.mask][word]; bits != 0; bits &= bits - 1) {
      const std::size_t row = word * kWordRows + std::countr_zero(bits);
      if constexpr (kIsTest) {
        passed |= std::uint64_t{compute(row)} << (row % kWordRows);
      } else {
        out[row] = compute(row);
      }
    }
    if constexpr (kIsTest) machine.masks[step.result][word] = passed;
  }
  return 0;
}

template <class Operation>
std::size_t of_number(Machine& machine, const Step& step) {
  return for_all_rows(machine, step,
                      [a = Column(machine, step.a)](std::size_t row) { return Operation::apply(a[row]); });
}

template <class Operation, class Left, class Right>
std::size_t of_numbers(Machine& machine, const Step& step) {
  return for_all_rows(machine, step, [a = Left(machine, step.a), b = Right(machine, step.b)](std::size_t row) {
    return Operation::apply(a[row], b[row]);
  });
}

template <class Operation>
std::size_t of_active_number(Machine& machine, const Step& step) {
  return for_active_rows(machine, step,
                         [&](std::size_t row) { return Operation::apply(number_at(machine, step.a, row)); });
}

template <class Operation>
std::size_t of_active_numbers(Machine& machine, const Step& step) {
  return for_active_rows(machine, step, [&](std::size_t row) {
    return Operation::apply(number_at(machine, step.a, row), number_at(machine, step.b, row));
  });
}

/// Whether the op is an instruction or two of any CPU, so that the rows that do not matter cost nothing to include.
constexpr bool is_cheap(Op op) {
  return op <= Op::Sqrt || (op >= Op::Add && op <= Op::Div) || op == Op::IsFinite || (op >= Op::Eq && op <= Op::Le);
}

template <Op Name, class Operation>
StepCode unary_form(const Step& step) {
  if constexpr (is_cheap(Name)) {
    if (!step.a.is_constant()) return of_number<Operation>;
  }
  return of_active_number<Operation>;
}

template <Op Name, class Operation>
StepCode binary_form(const Step& step) {
  if constexpr (is_cheap(Name)) {
    if (!step.a.is_constant()) {
      return step.b.is_constant() ? of_numbers<Operation, Column, Constant> : of_numbers<Operation, Column, Column>;
    }
    if (!step.b.is_constant()) return of_numbers<Operation, Constant, Column>;
  }
  return of_active_numbers<Operation>;
}

std::size_t unary_math(Machine& machine, const Step& step) {
  const auto function = machine.math->unary[unary_math_index(static_cast<Op>(step.index))];
  return for_active_rows(machine, step, [&](std::size_t row) { return function(number_at(machine, step.a, row)); });
}

std::size_t binary_math(Machine& machine, const Step& step) {
  const auto function = machine.math->binary[binary_math_index(static_cast<Op>(step.index))];
  return for_active_rows(machine, step, [&](std::size_t row) {
    return function(number_at(machine, step.a, row), number_at(machine, step.b, row));
  });
}

/// A row that has raised may hold any number.
std::int32_t choice_at(const Machine& machine, Numbers choices, std::size_t row) {
  const double choice = number_at(machine, choices, row);
  return choice >= 0 && choice < static_cast<double>(machine.program->choices.size())
             ? static_cast<std::int32_t>(choice)
             : 0;
}

std::string_view string_at(const Machine& machine, Numbers choices, std::size_t row) {
  const StringChoice& choice = machine.program->choices[choice_at(machine, choices, row)];
  if (choice.input < 0) return choice.text;
  const KernelColumn& column = machine.call->columns[choice.input];
  row += machine.first_row;
  if (column.validity != nullptr && machine.program->shapes[choice.input].nullable &&
      (column.validity[row / 8] >> (row % 8) & 1) == 0) {
    return {};
  }
  if (machine.program->shapes[choice.input].storage == Storage::Strings) {
    return static_cast<const Value*>(column.values)[row].as_string();
  }
  const auto* offsets = static_cast<const std::int32_t*>(column.values) + row;
  return {column.characters + offsets[0], static_cast<std::size_t>(offsets[1] - offsets[0])};
}

template <class Operation>
std::size_t of_string(Machine& machine, const Step& step) {
  return for_active_rows(machine, step,
                         [&](std::size_t row) { return Operation::apply(string_at(machine, step.a, row)); });
}

template <class Operation>
std::size_t of_strings(Machine& machine, const Step& step) {
  return for_active_rows(machine, step, [&](std::size_t row) {
    return Operation::apply(string_at(machine, step.a, row), string_at(machine, step.b, row));
  });
}

struct SameStrings {
  static bool apply(std::string_view a, std::string_view b) {
    return op::Same::apply(Value::borrowed_string(a), Value::borrowed_string(b));
  }
};

Value value_at(const Machine& machine, const Lanes& lanes, std::size_t row) {
  const auto is = [&](Kind kind) { return has_row(machine.masks[lanes.kinds[static_cast<std::size_t>(kind)]], row); };
  if (is(Kind::String)) return Value::borrowed_string(string_at(machine, lanes.choice, row));
  if (is(Kind::Number)) return Value::number(number_at(machine, lanes.number, row));
  if (is(Kind::Bool)) return Value::boolean(has_row(machine.masks[lanes.truth], row));
  return is(Kind::Null) ? Value::null() : Value();
}

template <class Combine>
std::size_t combine_masks(Machine& machine, const Step& step, const Combine combine) {
  const Mask first = machine.masks[step.mask];
  const Mask second = machine.masks[step.index];
  Mask& result = machine.masks[step.result];
  for (std::size_t word = 0; word < kBlockWords; ++word)
    result[word] = combine(first[word], second[word], result[word]);
  return 0;
}

template <class Source>
void blend_word(double* __restrict out, std::size_t first, std::uint64_t bits, const Source source) {
  for (std::size_t nibble = 0; nibble < kWordRows; nibble += kNibbleRows) {
    const auto& lanes = kNibbleLanes[bits >> nibble & 15];
    for (std::size_t row = 0; row < kNibbleRows; ++row) {
      const auto taken = std::bit_cast<std::uint64_t>(source[first + nibble + row]);
      const auto kept = std::bit_cast<std::uint64_t>(out[nibble + row]);
      out[nibble + row] = std::bit_cast<double>((taken & lanes[row]) | (kept & ~lanes[row]));
    }
  }
}

template <class Source>
std::size_t blend(Machine& machine, const Step& step) {
  const Source source(machine, step.a);
  double* out = writable(machine, step.result);
  for (std::size_t word = 0; word < machine.words; ++word) {
    const std::uint64_t bits = machine.masks[step.mask][word];
    if (bits != 0) blend_word(out + word * kWordRows, word * kWordRows, bits, source);
  }
  return 0;
}

template <class Cell>
const Cell* cells_of(const Machine& machine, const Step& step) {
  return static_cast<const Cell*>(machine.call->columns[step.index].values) + machine.first_row;
}

std::size_t load_in_place(Machine& machine, const Step& step) {
  machine.columns[step.result] = cells_of<double>(machine, step);
  return 0;
}

template <class Cell>
std::size_t load_converted(Machine& machine, const Step& step) {
  const Cell* cells = cells_of<Cell>(machine, step);
  if constexpr (sizeof(Cell) == sizeof(double)) {
    constexpr Cell kLargest = Cell{1} << 53;
    for (std::size_t row = 0; row < machine.words * kWordRows; ++row) {
      const bool is_exact = cells[row] <= kLargest && (cells[row] > 0 || cells[row] + kLargest >= 0);
      if (!is_exact && has_row(machine.masks[step.mask], row)) {
        machine.masks[kReplayRows][row / kWordRows] |= kRowBits[row % kWordRows];
      }
    }
  }
  return for_all_rows(machine, step, [cells](std::size_t row) { return static_cast<double>(cells[row]); });
}

std::size_t load_bitmap(Machine& machine, const Step& step, const void* bitmap) {
  std::memcpy(machine.masks[step.result].data(), static_cast<const char*>(bitmap) + machine.first_row / 8,
              machine.words * sizeof(std::uint64_t));
  return 0;
}

void store_bitmap(const Machine& machine, MaskId mask, std::uint8_t* bitmap) {
  std::memcpy(bitmap + machine.first_row / 8, machine.masks[mask].data(), machine.words * sizeof(std::uint64_t));
}

}  // namespace

StepCode code_on_numbers(Op op, const Step& step) {
  // clang-format off
#define TREEJIT_UNARY(name, ...) case Op::name: return unary_form<Op::name, op::name>(step);
#define TREEJIT_BINARY(name, ...) case Op::name: return binary_form<Op::name, op::name>(step);
#define TREEJIT_CASE(name, ...) case Op::name:
  switch (op) {
    TREEJIT_UNARY_NUMBER_OPS(TREEJIT_UNARY)
    TREEJIT_UNARY(IsFinite, )
    TREEJIT_BINARY_NUMBER_OPS(TREEJIT_BINARY)
    TREEJIT_NUMBER_COMPARISON_OPS(TREEJIT_BINARY)
    TREEJIT_UNARY_MATH_OPS(TREEJIT_CASE) return unary_math;
    TREEJIT_BINARY_MATH_OPS(TREEJIT_CASE) return binary_math;
    default: return nullptr;
  }
  // clang-format on
}

StepCode code_on_strings(Op op) {
  // clang-format off
#define TREEJIT_TEST(name, ...) case Op::name: return of_strings<op::name>;
  switch (op) {
    TREEJIT_STRING_TEST_OPS(TREEJIT_TEST)
    case Op::Same: return of_strings<SameStrings>;
    case Op::StringLength: return of_string<op::StringLength>;
    case Op::StringLengthUtf16: return of_string<op::StringLengthUtf16>;
    default: return nullptr;
  }
  // clang-format on
}

std::size_t test_member(Machine& machine, const Step& step) {
  const Program& program = *machine.program;
  return for_active_rows(machine, step, [&](std::size_t row) {
    return program.executable->is_member(step.index, value_at(machine, program.operands[step.a.column], row));
  });
}

std::size_t both(Machine& machine, const Step& step) {
  return combine_masks(machine, step, [](auto a, auto b, auto) { return a & b; });
}

std::size_t either(Machine& machine, const Step& step) {
  return combine_masks(machine, step, [](auto a, auto b, auto) { return a | b; });
}

std::size_t first_without_second(Machine& machine, const Step& step) {
  return combine_masks(machine, step, [](auto a, auto b, auto) { return a & ~b; });
}

std::size_t accumulate(Machine& machine, const Step& step) {
  return combine_masks(machine, step, [](auto a, auto b, auto before) { return before | (a & b); });
}

std::size_t skip_if_empty(Machine& machine, const Step& step) {
  std::uint64_t any = 0;
  for (std::size_t word = 0; word < machine.words; ++word) any |= machine.masks[step.mask][word];
  return any == 0 ? step.index : 0;
}

StepCode code_to_blend(Numbers source) { return source.is_constant() ? blend<Constant> : blend<Column>; }

StepCode code_to_load(Storage storage) {
  // clang-format off
  switch (storage) {
    case Storage::Int8: return load_converted<std::int8_t>;
    case Storage::Int16: return load_converted<std::int16_t>;
    case Storage::Int32: return load_converted<std::int32_t>;
    case Storage::Int64: return load_converted<std::int64_t>;
    case Storage::UInt8: return load_converted<std::uint8_t>;
    case Storage::UInt16: return load_converted<std::uint16_t>;
    case Storage::UInt32: return load_converted<std::uint32_t>;
    case Storage::UInt64: return load_converted<std::uint64_t>;
    case Storage::Float32: return load_converted<float>;
    case Storage::Float64: return load_in_place;
    default: return nullptr;
  }
  // clang-format on
}

std::size_t load_booleans(Machine& machine, const Step& step) {
  return load_bitmap(machine, step, machine.call->columns[step.index].values);
}

std::size_t load_validity(Machine& machine, const Step& step) {
  return load_bitmap(machine, step, machine.call->columns[step.index].validity);
}

std::size_t store(Machine& machine, const Step& step) {
  const Lanes& lanes = machine.program->operands[step.a.column];
  const KernelOutput& output = machine.call->outputs[step.index];
  const std::size_t rows = machine.words * kWordRows;
  const ir::Type type(step.result);
  if (type.may_be(ir::kNumber) && lanes.number.is_constant()) {
    std::fill_n(output.numbers + machine.first_row, rows, lanes.number.constant);
  } else if (type.may_be(ir::kNumber)) {
    std::copy_n(machine.columns[lanes.number.column], rows, output.numbers + machine.first_row);
  }
  if (type.may_be(ir::kBool)) store_bitmap(machine, lanes.truth, output.booleans);
  for (std::size_t row = 0; type.may_be(ir::kString) && row < rows; ++row) {
    output.choices[machine.first_row + row] = choice_at(machine, lanes.choice, row);
  }
  for (std::size_t kind = 0; std::popcount(type.kinds) > 1 && kind < kScalarKinds; ++kind) {
    if (type.may_be((1U << kind) & ~unsigned{ir::kNull})) store_bitmap(machine, lanes.kinds[kind], output.kinds[kind]);
  }
  return 0;
}

Runner::Runner(const Program& program, const MathTable& math)
    : storage_(program.column_count * kBlockRows),
      columns_(program.column_count),
      masks_(program.mask_count),
      machine_{&program, &math, storage_.data(), columns_.data(), masks_.data()} {
  masks_[kAllRows].fill(~std::uint64_t{0});
}

bool Runner::run(const KernelCall& call, std::int64_t rows) {
  const std::vector<Step>& steps = machine_.program->steps;
  const auto end = static_cast<std::size_t>(rows);
  machine_.call = &call;
  std::uint64_t any_replayed = 0;
  for (machine_.first_row = 0; machine_.first_row < end; machine_.first_row += kBlockRows) {
    machine_.words = std::min(kBlockWords, (end - machine_.first_row) / kWordRows);
    // A column that stood for an input must not go on pointing at an earlier block, which may be shorter or gone.
    for (std::uint32_t column = 0; column < columns_.size(); ++column) writable(machine_, column);
    masks_[kReplayRows] = {};
    for (const Step* step = steps.data(); step != steps.data() + steps.size(); ++step)
      step += step->code(machine_, *step);
    store_bitmap(machine_, kReplayRows, call.replay);
    for (std::size_t word = 0; word < machine_.words; ++word) any_replayed |= masks_[kReplayRows][word];
  }
  return any_replayed != 0;
}

}  // namespace treejit::runtime::block
