// The algebra of a graph's masks.

#include <algorithm>
#include <cmath>

#include "codegen/vector/graph.hpp"
#include "ir/support/stack.hpp"

namespace treejit::codegen::vector {
namespace {

using ir::Op;

constexpr std::size_t kMostTerms = 8;

bool is_finite_with_operand(Op op) {
  return op == Op::Neg || op == Op::Abs || op == Op::Floor || op == Op::Ceil || op == Op::Trunc || op == Op::Round;
}

/// How many of the leading operands are finite wherever the result is.
std::size_t operands_finite_with_result(Op op) {
  if (op == Op::Add || op == Op::Sub || op == Op::Mul) return 2;
  return op == Op::Div || op == Op::Mod || op == Op::Sqrt || op == Op::Fround ? 1 : 0;
}

}  // namespace

Id Graph::add_mask(const Node& node, std::optional<Formula> meaning) {
  if (const auto known = meaning ? masks_.find(*meaning) : masks_.end(); known != masks_.end()) return known->second;
  if (const Id known = find(node); known != kFalse) return known;
  const Id id = add(node);
  entries_[id].formula = meaning ? *meaning : logic_.unknown();
  masks_.emplace(formula(id), id);
  return id;
}

std::optional<Id> Graph::mask_meaning(std::optional<Formula> meaning) {
  if (!meaning) return std::nullopt;
  if (const auto known = masks_.find(*meaning); known != masks_.end()) return known->second;
  const auto opposite = masks_.find(negation(*meaning));
  return opposite != masks_.end() ? std::optional(negate(opposite->second)) : std::nullopt;
}

Id Graph::test(const Node& node) { return add_mask(node, std::nullopt); }

Id Graph::negate(Id mask) { return add_mask({.form = Form::Not, .operands = {mask}}, negation(formula(mask))); }

/// Holds what a finite result says of its operands, so that the last check of a chain implies those before it.
Formula Graph::finite_formula(Id number) {
  if (const auto known = finite_formulas_.find(number); known != finite_formulas_.end()) return known->second;
  ir::check_stack();
  const Node node = (*this)[number];
  std::optional<Formula> meaning;
  if (node.form == Form::Constant) {
    meaning = std::isfinite(constant_value(number)) ? kAlways : kNever;
  } else if (node.form == Form::Select) {
    const Formula yes = finite_formula(node.operands[1]);
    meaning = logic_.choose(formula(node.operands[0]), yes, finite_formula(node.operands[2]));
  } else if (node.form == Form::Arithmetic && is_finite_with_operand(node.op)) {
    meaning = finite_formula(node.operands[0]);
  } else if (node.form == Form::Arithmetic) {
    Formula implied = kAlways;
    for (std::size_t i = 0; i < operands_finite_with_result(node.op); ++i) {
      implied = logic_.both(implied, finite_formula(node.operands[i])).value_or(implied);
    }
    meaning = logic_.both(logic_.unknown(), implied);
  }
  return finite_formulas_[number] = meaning ? *meaning : logic_.unknown();
}

Id Graph::finite(Id number) { return add_mask({.form = Form::Finite, .operands = {number}}, finite_formula(number)); }

std::optional<Formula> Graph::junction_formula(Form form, Id a, Id b) {
  return form == Form::And ? logic_.both(formula(a), formula(b)) : logic_.choose(formula(a), kAlways, formula(b));
}

Id Graph::plain_junction(Form form, Id a, Id b) {
  return add_mask({.form = form, .operands = {std::min(a, b), std::max(a, b)}}, junction_formula(form, a, b));
}

std::vector<Id> Graph::terms_of(Form form, Id mask) const {
  std::vector<Id> terms{mask};
  for (std::size_t i = 0; i < terms.size() && terms.size() < kMostTerms;) {
    const Node& node = (*this)[terms[i]];
    if (node.form == form) {
      terms[i] = node.operands[0];
      terms.push_back(node.operands[1]);
    } else {
      ++i;
    }
  }
  return terms;
}

bool Graph::drop_redundant(Form form, std::vector<Id>& terms, const std::vector<Id>& others) {
  const auto is_redundant = [&](Id term) {
    return std::any_of(others.begin(), others.end(),
                       [&](Id other) { return form == Form::And ? implies(other, term) : implies(term, other); });
  };
  return std::erase_if(terms, is_redundant) != 0;
}

Id Graph::junction(Form form, Id a, Id b) {
  if (const std::optional<Id> known = mask_meaning(junction_formula(form, a, b))) return *known;
  if ((*this)[a].form == Form::Not && (*this)[b].form == Form::Not) {
    return negate(junction(form == Form::And ? Form::Or : Form::And, (*this)[a].operands[0], (*this)[b].operands[0]));
  }
  std::vector<Id> terms = terms_of(form, a);
  std::vector<Id> others = terms_of(form, b);
  bool dropped = drop_redundant(form, terms, others);
  dropped |= drop_redundant(form, others, terms);
  terms.insert(terms.end(), others.begin(), others.end());
  const bool has_bitmaps = std::any_of(terms.begin(), terms.end(), [&](Id term) { return is_bitmap(term); });
  if (!dropped && (!has_bitmaps || (is_bitmap(a) && is_bitmap(b)))) return plain_junction(form, a, b);

  // The bitmaps go together, since they combine 64 rows at a time.
  std::sort(terms.begin(), terms.end());
  const Id neutral = form == Form::And ? kTrue : kFalse;
  std::array<Id, 2> groups{neutral, neutral};
  for (const Id term : terms) {
    Id& group = groups[is_bitmap(term) ? 0 : 1];
    group = plain_junction(form, group, term);
  }
  return plain_junction(form, groups[0], groups[1]);
}

Id Graph::blend(Id condition, Id yes, Id no) {
  const std::optional<Formula> meaning = logic_.choose(formula(condition), formula(yes), formula(no));
  if (const std::optional<Id> known = mask_meaning(meaning)) return *known;
  if ((*this)[condition].form == Form::Not) return blend((*this)[condition].operands[0], no, yes);
  const Formula holds = formula(condition);
  if (logic_.implies(negation(holds), negation(formula(no)))) return both(condition, yes);
  if (logic_.implies(holds, formula(yes))) return either(condition, no);
  if (logic_.implies(holds, negation(formula(yes)))) return both(negate(condition), no);
  if (logic_.implies(negation(holds), formula(no))) return either(negate(condition), yes);
  return add_mask({.form = Form::Blend, .operands = {condition, yes, no}}, meaning);
}

}  // namespace treejit::codegen::vector
