#include "ir/op.hpp"

#include <initializer_list>

namespace treejit::ir {
namespace {

constexpr Type kInt32(kNumber, Range::Int32);
constexpr Type kFinite(kNumber, Range::Finite);
constexpr Type kNoResult;
constexpr Kinds kMore = kNever;
constexpr Effects kAnyCall = kAllocates | kReads | kWrites | kRaises | kCalls;

constexpr OpInfo row(std::string_view name, Immediate immediate, Effects effects, Type result,
                     std::initializer_list<Kinds> operands) {
  OpInfo row{name, immediate, effects, result};
  for (const Kinds kinds : operands) {
    if (kinds == kMore) {
      row.variadic = true;
      --row.required_operands;
    } else {
      row.operands[row.required_operands++] = kinds;
    }
  }
  return row;
}

constexpr std::array kTable = {
#define TREEJIT_ROW(name, text, immediate, effects, result, ...) \
  row(text, Immediate::immediate, effects, result, {__VA_ARGS__}),
    TREEJIT_OPS(TREEJIT_ROW)
#undef TREEJIT_ROW
};

}  // namespace

const OpInfo& info(Op op) { return kTable[static_cast<std::size_t>(op)]; }

std::optional<Op> op_named(std::string_view name) {
  for (std::size_t index = 0; index < kTable.size(); ++index) {
    if (kTable[index].name == name) return static_cast<Op>(index);
  }
  return std::nullopt;
}

}  // namespace treejit::ir
