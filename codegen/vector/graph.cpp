#include "codegen/vector/graph.hpp"

#include <algorithm>
#include <bit>

namespace treejit::codegen::vector {
namespace {
/// Dead nodes count, and a dialect's checks leave several for each live one.
constexpr std::size_t kMostNodes = 40'000;
}  // namespace

Graph::Graph() {
  add_mask({Form::False}, kNever);
  add_mask({Form::True}, kAlways);
}

std::size_t Graph::Hash::operator()(const Node& node) const noexcept {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  std::uint64_t hash = node.data ^ (node.data >> 32U);
  for (const Id operand : node.operands) hash = hash * kOdd + operand;
  return (hash * kOdd + static_cast<unsigned>(node.form)) * kOdd + static_cast<unsigned>(node.op);
}

Id Graph::find(const Node& node) const {
  const auto found = ids_.find(node);
  return found == ids_.end() ? kFalse : found->second;
}

Sign Graph::sign_of(const Node& node) const {
  if (node.form == Form::Constant) {
    const auto number = std::bit_cast<double>(node.data);
    return number > 0 ? Sign::AboveZero : number == 0 ? Sign::NotBelowZero : Sign::Any;
  }
  if (node.form != Form::Arithmetic) return Sign::Any;
  const auto [weaker, stronger] = std::minmax(entries_[node.operands[0]].sign, entries_[node.operands[1]].sign);
  if (node.op == ir::Op::Add) return weaker == Sign::Any ? weaker : stronger;
  const bool is_square = node.op == ir::Op::Mul && node.operands[0] == node.operands[1];
  return is_square || node.op == ir::Op::Abs || node.op == ir::Op::Sqrt ? Sign::NotBelowZero : Sign::Any;
}

Id Graph::add(const Node& node) {
  const auto [known, added] = ids_.try_emplace(node, static_cast<Id>(size()));
  if (!added) return known->second;
  if (size() >= kMostNodes) throw TooLarge();
  const bool is_logic = node.form >= Form::Not && node.form <= Form::Blend;
  Entry entry{.node = node,
              .site = site_,
              .is_bitmap = is_logic || node.form <= Form::Scan,
              .is_check = is_logic || node.form <= Form::Valid || node.form == Form::Finite,
              .sign = sign_of(node)};
  for (const Id operand : node.operands) {
    if (operand == kFalse) continue;
    entry.height = std::max(entry.height, height(operand) + 1);
    entry.is_bitmap &= is_bitmap(operand);
    entry.is_check &= !is_logic || is_check(operand);
  }
  entries_.push_back(entry);
  return known->second;
}

Id Graph::constant(double number) {
  return add({.form = Form::Constant, .data = std::bit_cast<std::uint64_t>(number)});
}

double Graph::constant_value(Id id) const { return std::bit_cast<double>((*this)[id].data); }

Id Graph::add_guarded(Node node, Id guard) {
  Id& last = last_guarded_[node];
  if (last != kFalse && implies(guard, (*this)[last].operands[2])) return last;
  node.operands[2] = guard == kFalse ? kTrue : guard;
  return last = node.form == Form::Member ? test(node) : add(node);
}

Id Graph::select(Id condition, Id yes, Id no) {
  if (condition == kTrue || yes == no) return yes;
  if (condition == kFalse) return no;
  if ((*this)[condition].form == Form::Not) return select((*this)[condition].operands[0], no, yes);
  const auto chooses_alike = [&](Id side) {
    return (*this)[side].form == Form::Select && (*this)[side].operands[0] == condition;
  };
  if (chooses_alike(yes)) return select(condition, (*this)[yes].operands[1], no);
  if (chooses_alike(no)) return select(condition, yes, (*this)[no].operands[2]);
  return add({.form = Form::Select, .operands = {condition, yes, no}});
}

void Graph::redirect(const std::vector<Id>& replacement) {
  for (Entry& entry : entries_) {
    for (Id& operand : entry.node.operands) operand = replacement[operand];
  }
}

}  // namespace treejit::codegen::vector
