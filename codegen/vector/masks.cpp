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

Id Graph::compare(Op op, Id left, Id right) {
  // A dialect that tests each divisor need not test one such as 1 + x * x.
  const bool with_zero = (*this)[right].form == Form::Constant && constant_value(right) == 0;
  return with_zero && entries_[left].sign == Sign::AboveZero ? kFalse : test({Form::Compare, op, {left, right}});
}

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

/// Bitmaps go together, since they combine 64 rows at a time, and so do checks, which share one comparison.
Id Graph::join_terms(Form form, std::vector<Id> terms) {
  std::sort(terms.begin(), terms.end());
  const Id neutral = form == Form::And ? kTrue : kFalse;
  Id bitmaps = neutral;
  Id checks = neutral;
  Id others = neutral;
  for (const Id term : terms) {
    Id& group = is_bitmap(term) ? bitmaps : (*this)[term].form == Form::Finite ? checks : others;
    group = plain_junction(form, group, term);
  }
  return plain_junction(form, bitmaps, plain_junction(form, checks, others));
}

/// Branches on a dialect's kinds often come to no more than "all of these".
std::optional<Id> Graph::plain_conjunction(std::optional<Formula> meaning) {
  std::vector<Id> terms;
  for (const Formula factor : logic_.factors(meaning.value_or(kNever), 2 * kMostTerms)) {
    const std::optional<Id> term = mask_meaning(factor);
    if (!term) return std::nullopt;
    terms.push_back(*term);
  }
  return terms.empty() ? std::nullopt : std::optional(join_terms(Form::And, std::move(terms)));
}

Id Graph::junction(Form form, Id a, Id b) {
  const std::optional<Formula> meaning = junction_formula(form, a, b);
  if (const std::optional<Id> known = mask_meaning(meaning)) return *known;
  const auto is = [&](Form wanted, Id mask) { return (*this)[mask].form == wanted && !is_bitmap(mask); };
  if (is(Form::Blend, a) || is(Form::Blend, b)) {
    if (const std::optional<Id> plain = plain_conjunction(meaning)) return *plain;
  }
  // Negating a bitmap is free, and so is a negation that reaches a select or a store.
  if ((is(Form::Not, a) && (is(Form::Not, b) || is_bitmap(b))) || (is_bitmap(a) && is(Form::Not, b))) {
    const Id not_a = negate(a);
    return negate(join(form == Form::And ? Form::Or : Form::And, not_a, negate(b)));
  }
  return join(form, a, b);
}

Id Graph::join(Form form, Id a, Id b) {
  std::vector<Id> terms = terms_of(form, a);
  std::vector<Id> others = terms_of(form, b);
  bool dropped = drop_redundant(form, terms, others);
  dropped |= drop_redundant(form, others, terms);
  terms.insert(terms.end(), others.begin(), others.end());
  const auto has_group = [&](Id term) { return is_bitmap(term) || (*this)[term].form == Form::Finite; };
  const bool regroups = std::any_of(terms.begin(), terms.end(), has_group) && !(is_bitmap(a) && is_bitmap(b));
  return dropped || regroups ? join_terms(form, std::move(terms)) : plain_junction(form, a, b);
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
