#include <algorithm>
#include <bit>
#include <optional>
#include <utility>

#include "ir/analysis/cost.hpp"
#include "ir/analysis/lifetimes.hpp"
#include "ir/analysis/tail.hpp"
#include "ir/support/stack.hpp"
#include "runtime/block/program.hpp"
#include "runtime/executable.hpp"

namespace treejit::runtime::block {
namespace {

using ir::Op;

/// Beyond this the columns would not fit the second-level cache.
constexpr std::uint32_t kMostColumns = 256;

MaskId& rows_of(Lanes& lanes, Kind kind) { return lanes.kinds[static_cast<std::size_t>(kind)]; }
MaskId rows_of(const Lanes& lanes, Kind kind) { return lanes.kinds[static_cast<std::size_t>(kind)]; }

Lanes lanes_of(Kind kind) {
  Lanes lanes;
  rows_of(lanes, kind) = kAllRows;
  return lanes;
}

Lanes of_truth(MaskId truth) {
  Lanes lanes = lanes_of(Kind::Bool);
  lanes.truth = truth;
  return lanes;
}

Lanes of_column(std::uint32_t column) {
  Lanes lanes = lanes_of(Kind::Number);
  lanes.number.column = column;
  return lanes;
}

class Translator {
 public:
  Translator(const Executable& executable, std::span<const ColumnShape> shapes)
      : module_(executable.module()),
        function_(module_.functions[module_.entry]),
        lifetimes_(function_),
        values_(function_.types.size()) {
    program_.executable = &executable;
    program_.shapes.assign(shapes.begin(), shapes.end());
    program_.mask_count = kReplayRows + 1;
  }

  std::unique_ptr<const Program> translate() && {
    for (const ir::Type output : function_.results) supported_ = supported_ && output.within(ir::kScalar);
    translate_region(0, kAllRows, nullptr);
    set_site(0);
    if (!supported_ || program_.column_count > kMostColumns) return nullptr;
    // Garbage stands for the first choice, so there must be one.
    if (program_.choices.empty()) program_.choices.emplace_back();
    return std::make_unique<const Program>(std::move(program_));
  }

 private:
  /// The steps from here on come from `site`.
  void set_site(ir::SiteId site) { program_.sites.resize(program_.steps.size(), std::exchange(site_, site)); }

  std::uint32_t new_column() {
    if (free_columns_.empty()) return program_.column_count++;
    const std::uint32_t column = free_columns_.back();
    free_columns_.pop_back();
    return column;
  }

  void release(const Lanes& lanes) {
    for (const Numbers numbers : {lanes.number, lanes.choice}) {
      if (!numbers.is_constant()) free_columns_.push_back(numbers.column);
    }
  }

  MaskId emit_mask(Step step) {
    step.result = program_.mask_count++;
    program_.steps.push_back(step);
    return step.result;
  }

  std::uint32_t emit_column(Step step) {
    step.result = new_column();
    program_.steps.push_back(step);
    return step.result;
  }

  MaskId intersection(MaskId a, MaskId b) {
    if (a == kNoRows || b == kAllRows) return a;
    return b == kNoRows || a == kAllRows ? b : emit_mask({both, 0, a, b});
  }

  MaskId union_of(MaskId a, MaskId b) {
    if (a == kAllRows || b == kNoRows) return a;
    return b == kAllRows || a == kNoRows ? b : emit_mask({either, 0, a, b});
  }

  MaskId difference(MaskId a, MaskId b) {
    if (a == kNoRows || b == kNoRows) return a;
    return b == kAllRows ? kNoRows : emit_mask({first_without_second, 0, a, b});
  }

  Numbers new_choice(StringChoice choice) {
    program_.choices.push_back(std::move(choice));
    return {Numbers::kConstant, static_cast<double>(program_.choices.size() - 1)};
  }

  Numbers new_operand(const Lanes& lanes) {
    program_.operands.push_back(lanes);
    return {static_cast<std::uint32_t>(program_.operands.size() - 1)};
  }

  void blend(std::uint32_t column, Numbers source, MaskId rows) {
    program_.steps.push_back({code_to_blend(source), column, rows, 0, source});
  }

  /// `targets` take what the region yields; without them it yields the outputs.
  void translate_region(ir::RegionId id, MaskId active, const std::vector<Lanes>* targets) {
    ir::check_stack();
    const ir::Region& region = function_.regions[id];
    if (active == kNoRows) return;
    if (region.terminator().op != Op::Yield)
      return program_.steps.push_back({accumulate, kReplayRows, active, kAllRows});
    const std::size_t skip = program_.steps.size();
    program_.steps.push_back({skip_if_empty, 0, active});
    for (std::size_t index = 0; index < region.instructions.size() && supported_; ++index) {
      const ir::Instruction& instruction = region.instructions[index];
      set_site(instruction.site);
      const bool is_tail = targets != nullptr && instruction.op == Op::If && ir::is_tail(region, index);
      if (instruction.op == Op::Yield) {
        translate_yield(instruction, active, targets);
      } else if (instruction.op == Op::If) {
        translate_if(instruction, active, is_tail ? targets : nullptr);
      } else if (const std::optional<Lanes> result = translate_op(instruction, active)) {
        values_[instruction.results[0]] = *result;
      } else {
        supported_ = false;
      }
      for (const ir::ValueId value : lifetimes_.dead_after(id, index)) release(values_[value]);
      if (is_tail) break;
    }
    program_.steps[skip].index = static_cast<std::uint32_t>(program_.steps.size() - skip - 1);
  }

  /// Room for a value that branches fill in, each for its own rows.
  Lanes new_target(ir::Type type) {
    supported_ = supported_ && type.within(ir::kScalar);
    const auto empty_mask = [&] { return emit_mask({both, 0, kNoRows, kNoRows}); };
    Lanes lanes;
    for (std::size_t kind = 0; kind < kScalarKinds; ++kind) {
      if (type.may_be(1U << kind)) lanes.kinds[kind] = std::has_single_bit(type.kinds) ? kAllRows : empty_mask();
    }
    if (type.may_be(ir::kBool)) lanes.truth = empty_mask();
    if (type.may_be(ir::kNumber)) lanes.number.column = new_column();
    if (type.may_be(ir::kString)) lanes.choice.column = new_column();
    return lanes;
  }

  void translate_if(const ir::Instruction& instruction, MaskId active, const std::vector<Lanes>* outer_targets) {
    std::vector<Lanes> targets;
    for (std::size_t i = 0; outer_targets == nullptr && i < instruction.results.size(); ++i) {
      const ir::ValueId result = instruction.results[i];
      targets.push_back(values_[result] = new_target(function_.types[result]));
    }
    const MaskId condition = values_[instruction.operands[0]].truth;
    const std::vector<Lanes>* chosen = outer_targets != nullptr ? outer_targets : &targets;
    translate_region(instruction.regions[0], intersection(active, condition), chosen);
    translate_region(instruction.regions[1], difference(active, condition), chosen);
  }

  void translate_yield(const ir::Instruction& yield, MaskId active, const std::vector<Lanes>* targets) {
    const auto add_rows = [&](MaskId target, MaskId rows) {
      if (target > kAllRows && rows != kNoRows) program_.steps.push_back({accumulate, target, active, rows});
    };
    for (std::uint32_t i = 0; i < yield.operands.size(); ++i) {
      const Lanes& source = values_[yield.operands[i]];
      if (targets == nullptr) {
        program_.steps.push_back({store, function_.results[i].kinds, kAllRows, i, new_operand(source)});
        continue;
      }
      const Lanes& target = (*targets)[i];
      for (std::size_t kind = 0; kind < kScalarKinds; ++kind) add_rows(target.kinds[kind], source.kinds[kind]);
      add_rows(target.truth, source.truth);
      if (!target.number.is_constant() && rows_of(source, Kind::Number) != kNoRows) {
        blend(target.number.column, source.number, active);
      }
      if (!target.choice.is_constant() && rows_of(source, Kind::String) != kNoRows) {
        blend(target.choice.column, source.choice, active);
      }
    }
  }

  Lanes translate_constant(const ir::Constant& constant) {
    Lanes lanes = lanes_of(constant.kind);
    lanes.number.constant = constant.number;
    lanes.truth = constant.kind == Kind::Bool && constant.number != 0 ? kAllRows : kNoRows;
    if (constant.kind == Kind::String) lanes.choice = new_choice({-1, constant.text});
    return lanes;
  }

  Lanes translate_input(std::uint32_t input) {
    const ColumnShape shape = program_.shapes[input];
    if (shape.storage == Storage::Null) return lanes_of(Kind::Null);
    const MaskId valid = shape.nullable ? emit_mask({load_validity, 0, kAllRows, input}) : kAllRows;
    Lanes lanes;
    rows_of(lanes, Kind::Null) = difference(kAllRows, valid);
    if (const StepCode load = code_to_load(shape.storage)) {
      rows_of(lanes, Kind::Number) = valid;
      lanes.number.column = emit_column({load, 0, valid, input});
    } else if (shape.storage == Storage::Bool) {
      rows_of(lanes, Kind::Bool) = valid;
      lanes.truth = emit_mask({load_booleans, 0, kAllRows, input});
    } else {
      rows_of(lanes, Kind::String) = valid;
      lanes.choice = new_choice({static_cast<std::int32_t>(input)});
    }
    return lanes;
  }

  Lanes emit_typed(Op op, const Step& step) {
    return ir::info(op).result.may_be(ir::kBool) ? of_truth(emit_mask(step)) : of_column(emit_column(step));
  }

  Lanes on_numbers(Op op, Step step) {
    step.code = code_on_numbers(op, step);
    return emit_typed(op, step);
  }

  MaskId translate_same(const Lanes& a, const Lanes& b, MaskId active) {
    const auto in_both = [&](Kind kind) { return intersection(rows_of(a, kind), rows_of(b, kind)); };
    const MaskId undefined = in_both(Kind::Undefined);
    MaskId same = union_of(undefined, in_both(Kind::Null));
    if (const MaskId rows = in_both(Kind::Bool); rows != kNoRows) {
      const MaskId only_first = difference(a.truth, b.truth);
      same = union_of(same, difference(difference(rows, only_first), difference(b.truth, a.truth)));
    }
    if (const MaskId rows = in_both(Kind::Number); rows != kNoRows) {
      same = union_of(same, intersection(rows, on_numbers(Op::Eq, {nullptr, 0, active, 0, a.number, b.number}).truth));
    }
    if (const MaskId rows = intersection(active, in_both(Kind::String)); rows != kNoRows) {
      same = union_of(same, emit_mask({code_on_strings(Op::Same), 0, rows, 0, a.choice, b.choice}));
    }
    return same;
  }

  MaskId translate_is(const Lanes& lanes, unsigned kinds) {
    MaskId rows = kNoRows;
    for (std::size_t kind = 0; kind < kScalarKinds; ++kind) {
      if ((kinds >> kind & 1) != 0) rows = union_of(rows, lanes.kinds[kind]);
    }
    return rows;
  }

  Lanes translate_bool_to_number(MaskId truth) {
    const std::uint32_t column = new_column();
    blend(column, {Numbers::kConstant, 0}, kAllRows);
    blend(column, {Numbers::kConstant, 1}, truth);
    return of_column(column);
  }

  std::optional<Lanes> translate_op(const ir::Instruction& instruction, MaskId active) {
    const Op op = instruction.op;
    if (op == Op::Const) return translate_constant(function_.constants[instruction.immediate]);
    if (op == Op::Input) return translate_input(instruction.immediate);
    if (op >= Op::Concat) return std::nullopt;
    const Lanes& a = values_[instruction.operands[0]];
    const Lanes& b = values_[instruction.operands[instruction.operands.size() - 1]];
    switch (op) {
      case Op::Is:
        return of_truth(translate_is(a, instruction.immediate));
      case Op::Same:
        return of_truth(translate_same(a, b, active));
      case Op::Member:
        return of_truth(emit_mask({test_member, 0, active, instruction.immediate, new_operand(a)}));
      case Op::Not:
        return of_truth(difference(kAllRows, a.truth));
      case Op::And:
        return of_truth(intersection(a.truth, b.truth));
      case Op::Or:
        return of_truth(union_of(a.truth, b.truth));
      case Op::BoolToNumber:
        return translate_bool_to_number(a.truth);
      default:
        if (const StepCode code = code_on_strings(op)) return emit_typed(op, {code, 0, active, 0, a.choice, b.choice});
        return on_numbers(op, {nullptr, 0, active, static_cast<std::uint32_t>(op), a.number, b.number});
    }
  }

  const ir::Module& module_;
  const ir::Function& function_;
  const ir::Lifetimes lifetimes_;
  std::vector<Lanes> values_;
  std::vector<std::uint32_t> free_columns_;
  Program program_;
  ir::SiteId site_ = 0;
  bool supported_ = true;
};

}  // namespace

std::unique_ptr<const Program> prepare(const Executable& executable, std::span<const ColumnShape> shapes) {
  // A bad nested cell is its row's error even where nothing reads it, and only the row interpreter can tell.
  const auto is_nested = [](ColumnShape shape) { return shape.storage == Storage::Boxed; };
  if (ir::has_host_effects(executable.module()) || std::any_of(shapes.begin(), shapes.end(), is_nested) ||
      ir::find_long_string_test(executable.module()) != nullptr) {
    return nullptr;
  }
  std::unique_ptr<const Program> program;
  ir::on_large_stack([&] { program = Translator(executable, shapes).translate(); });
  return program;
}

}  // namespace treejit::runtime::block
