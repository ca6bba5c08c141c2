#pragma once

// A kernel without branches: a graph of numbers and masks, each with a value in every row. Equal nodes are one node,
// and so are masks that are the same function of their tests, which is what removes a dialect's checks.

#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "codegen/vector/logic.hpp"
#include "ir/module.hpp"

namespace treejit::codegen::vector {

/// A node. Its operands have smaller ids.
using Id = std::uint32_t;
inline constexpr Id kFalse = 0;  ///< Also stands for no node.
inline constexpr Id kTrue = 1;

enum class Form : std::uint8_t {
  // Masks that are read from a bitmap.
  False,
  True,
  Valid,  ///< Of input `data`.
  Flag,   ///< The bool in input `data`.
  Scan,   ///< String test `data`.
  // Other masks.
  Not,
  And,
  Or,
  Blend,     ///< Condition, yes, no.
  Compare,   ///< `op` of two numbers.
  Finite,    ///< Of a number.
  SameBits,  ///< The bits of the first number that the second selects are those of the third.
  TooLarge,  ///< Input `data` holds an integer beyond 2^53.
  Member,    ///< A number is in table `data`. Guarded.
  // Numbers.
  Constant,    ///< `data` holds its bits.
  Column,      ///< Input `data`.
  Key,         ///< The `runtime::string_key` of input `data`.
  Length,      ///< `op` of input `data`.
  Arithmetic,  ///< `op` of one or two numbers.
  Math,        ///< Likewise. Guarded.
  Select,      ///< Condition, yes, no.
  Arguments,   ///< The earlier arguments, if any, and one more.
  Host,        ///< Host function `data` of its arguments. Guarded.
  // Either.
  Obstacle,  ///< What no kernel can compute; `data` is its index in `Flat::obstacles`.
};

/// A guarded node's third operand is a mask, outside which its value does not matter.
struct Node {
  Form form = Form::False;
  ir::Op op = ir::Op::Const;
  std::array<Id, 3> operands{};
  std::uint64_t data = 0;
  bool operator==(const Node&) const = default;
};

/// What is known of a number wherever it is not NaN.
enum class Sign : std::uint8_t { Any, NotBelowZero, AboveZero };

/// Thrown where a graph outgrows its budget.
struct TooLarge {};

class Graph {
 public:
  Graph();

  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  const Node& operator[](Id id) const { return entries_[id].node; }
  [[nodiscard]] ir::SiteId site(Id id) const { return entries_[id].site; }
  /// The longest path down from it.
  [[nodiscard]] std::uint32_t height(Id id) const { return entries_[id].height; }
  /// Whether it is a mask that depends only on bitmaps, so that one instruction computes it for 64 rows.
  [[nodiscard]] bool is_bitmap(Id id) const { return entries_[id].is_bitmap; }
  /// Whether it is a mask that asks only if values are present and finite, as most are.
  [[nodiscard]] bool is_check(Id id) const { return entries_[id].is_check; }

  /// Where the next nodes come from.
  void set_site(ir::SiteId site) { site_ = site; }

  Id add(const Node& node);
  Id constant(double number);
  [[nodiscard]] double constant_value(Id id) const;
  /// Reuses a node whose guard is wider.
  Id add_guarded(Node node, Id guard);
  Id select(Id condition, Id yes, Id no);
  /// Makes the users of each node use `replacement[node]`, an earlier node with the same meaning.
  void redirect(const std::vector<Id>& replacement);

  /// A mask that says nothing of any other.
  Id test(const Node& node);
  Id compare(ir::Op op, Id left, Id right);
  Id finite(Id number);
  Id negate(Id mask);
  Id both(Id a, Id b) { return junction(Form::And, a, b); }
  Id either(Id a, Id b) { return junction(Form::Or, a, b); }
  Id blend(Id condition, Id yes, Id no);

  [[nodiscard]] Formula formula(Id mask) const { return entries_[mask].formula; }
  Logic& logic() { return logic_; }

 private:
  struct Entry {
    Node node;
    ir::SiteId site = 0;
    std::uint32_t height = 0;
    Formula formula = kNever;
    bool is_bitmap = false;
    bool is_check = false;
    Sign sign = Sign::Any;
  };
  struct Hash {
    std::size_t operator()(const Node& node) const noexcept;
  };

  [[nodiscard]] Id find(const Node& node) const;
  [[nodiscard]] Sign sign_of(const Node& node) const;
  /// The mask that already has this meaning, else a new one.
  Id add_mask(const Node& node, std::optional<Formula> meaning);
  std::optional<Id> mask_meaning(std::optional<Formula> meaning);
  bool implies(Id premise, Id conclusion) { return logic_.implies(formula(premise), formula(conclusion)); }
  Formula finite_formula(Id number);
  std::optional<Formula> junction_formula(Form form, Id a, Id b);
  Id junction(Form form, Id a, Id b);
  Id join(Form form, Id a, Id b);
  Id plain_junction(Form form, Id a, Id b);
  Id join_terms(Form form, std::vector<Id> terms);
  std::optional<Id> plain_conjunction(std::optional<Formula> meaning);
  [[nodiscard]] std::vector<Id> terms_of(Form form, Id mask) const;
  bool drop_redundant(Form form, std::vector<Id>& terms, const std::vector<Id>& others);

  std::vector<Entry> entries_;
  std::unordered_map<Node, Id, Hash> ids_;
  std::unordered_map<Node, Id, Hash> last_guarded_;  ///< By the node without its guard.
  std::unordered_map<Formula, Id> masks_;
  std::unordered_map<Id, Formula> finite_formulas_;
  Logic logic_;
  ir::SiteId site_ = 0;
};

}  // namespace treejit::codegen::vector
