// A sum that starts from 0 differs from one that does not only where that gives -0. Most users of a number cannot tell
// the two zeros apart, or pass on no more than the sign of a zero.

#include <bit>
#include <numeric>

#include "codegen/vector/flat.hpp"

namespace treejit::codegen::vector {
namespace {

using ir::Op;

constexpr std::uint64_t kNegativeZero = std::bit_cast<std::uint64_t>(-0.0);

/// How a number is kept from being -0, from worst to best.
enum class Safety : std::uint8_t { None, ByAddedZero, ByNature };

bool is_zero(const Node& node) { return node.form == Form::Constant && node.data == 0; }

std::vector<Safety> safeties(const Graph& graph) {
  std::vector<Safety> safety(graph.size());
  for (Id id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    const Id left = node.operands[0];
    const Id right = node.operands[1];
    const auto as_term = [&](Id term) { return is_zero(graph[term]) ? Safety::ByAddedZero : safety[term]; };
    if (node.form == Form::Constant && node.data != kNegativeZero) safety[id] = Safety::ByNature;
    if (node.form != Form::Arithmetic) continue;
    if (node.op == Op::Abs || (node.op == Op::Mul && left == right)) safety[id] = Safety::ByNature;
    if (node.op == Op::Add) safety[id] = std::max(as_term(left), as_term(right));
  }
  return safety;
}

/// For each operand: whether the sign of its zeros matters, given whether that of the node's own does.
std::array<bool, 3> signs_needed(const Graph& graph, const std::vector<Safety>& safety, const Node& node, bool needed) {
  const Id left = node.operands[0];
  const Id right = node.operands[1];
  if (node.form == Form::Compare || node.form == Form::Finite || node.form == Form::Member) return {};
  if (node.form == Form::Select) return {false, needed, needed};
  if (node.form != Form::Arithmetic) return {true, true, true};
  switch (node.op) {
    case Op::Add: {
      // One term that is never -0 decides the sum's sign.
      const auto rank = [&](Id term) { return is_zero(graph[term]) ? Safety::ByAddedZero : safety[term]; };
      if (rank(left) == Safety::None && rank(right) == Safety::None) return {needed, needed};
      return {needed && rank(left) >= rank(right), needed && rank(left) < rank(right)};
    }
    case Op::Mul:
      return {needed && left != right, needed && left != right};
    case Op::Abs:
      return {};
    case Op::Div:
      return {needed, true};
    default:
      return {needed, needed};
  }
}

}  // namespace

void drop_added_zeros(Flat& flat) {
  Graph& graph = flat.graph;
  const std::vector<Safety> safety = safeties(graph);
  const std::vector<bool> live = live_nodes(flat);
  std::vector<bool> needs_sign(graph.size());
  for (const Store& store : flat.stores) needs_sign[store.node] = true;
  for (auto id = static_cast<Id>(graph.size()); id-- > 0;) {
    if (!live[id]) continue;
    const std::array<bool, 3> needed = signs_needed(graph, safety, graph[id], needs_sign[id]);
    for (std::size_t i = 0; i < needed.size(); ++i) {
      if (needed[i]) needs_sign[graph[id].operands[i]] = true;
    }
  }
  std::vector<Id> replacement(graph.size());
  std::iota(replacement.begin(), replacement.end(), 0);
  for (Id id = 0; id < graph.size(); ++id) {
    const Node& node = graph[id];
    if (node.form != Form::Arithmetic || node.op != Op::Add) continue;
    for (std::size_t side = 0; side < 2; ++side) {
      const Id other = node.operands[1 - side];
      const bool adds_nothing = !needs_sign[id] || safety[other] == Safety::ByNature;
      if (is_zero(graph[node.operands[side]]) && adds_nothing) replacement[id] = replacement[other];
    }
  }
  graph.redirect(replacement);
}

}  // namespace treejit::codegen::vector
