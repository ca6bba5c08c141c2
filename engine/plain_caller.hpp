#pragma once

#include <cstddef>
#include <vector>

#include "engine/unit.hpp"
#include "runtime/operations.hpp"

namespace treejit::detail {

/// Calls a unit's `NumberFunction`, which needs no evaluation.
class PlainCaller {
 public:
  PlainCaller(const Unit& unit, Program::NumberFunction function, std::size_t column_count)
      : function_(function), result_(kind_of(unit.outputs()[0])), cells_(column_count) {
    for (std::size_t input = 0; input < unit.columns().size(); ++input) {
      const ir::Type type = unit.module().inputs[input].type;
      inputs_.push_back({unit.columns()[input], kind_of(type), type == ir::kNumber, type});
    }
  }

  /// Takes the values of the C++ API or of the C one. Gives false for a row that is not plainly of the columns' types.
  template <class Cell>
  bool call(const Cell* columns, Cell& output) {
    using CellKind = decltype(Cell::kind);
    double* const cells = cells_.data();
    for (const Input& input : inputs_) {
      const Cell& given = columns[input.column];
      if (given.kind != static_cast<CellKind>(input.kind)) [[unlikely]]
        return false;
      if (!input.takes_any_number && !fits(given.number, input)) [[unlikely]]
        return false;
      cells[input.column] = given.number;
    }
    output = {static_cast<CellKind>(result_), function_(cells)};
    return true;
  }

 private:
  struct Input {
    std::size_t column;
    Kind kind;
    bool takes_any_number;
    ir::Type type;
  };

  static Kind kind_of(ir::Type type) { return type.kinds == ir::kBool ? Kind::Bool : Kind::Number; }
  [[gnu::noinline]] static bool fits(double number, const Input& input) {
    return input.kind == Kind::Bool ? number == 0 || number == 1
                                    : runtime::has_type(runtime::Value::number(number), input.type);
  }

  Program::NumberFunction function_;
  Kind result_;
  std::vector<Input> inputs_;
  std::vector<double> cells_;
};

/// What evaluates all of the evaluator's outputs, once it has settled on a `NumberFunction`; otherwise null.
PlainCaller* plain_caller_of(RowEvaluatorState& state);

}  // namespace treejit::detail
