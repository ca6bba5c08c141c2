#include "frontend/kenpali/syntax.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

namespace treejit::frontend::kenpali {
namespace {

const std::string* member_text(const Node& node, std::string_view key) {
  const Node* member = node.is(NodeKind::Object) ? node.find(key) : nullptr;
  return member != nullptr && member->is(NodeKind::String) ? &member->text : nullptr;
}

std::optional<std::int64_t> offset(const Node& node, std::string_view key) {
  constexpr double kLargestExactInteger = 0x1p53;
  const Node* member = node.is(NodeKind::Object) ? node.find(key) : nullptr;
  if (member == nullptr || !member->is(NodeKind::Number)) return std::nullopt;
  if (!(std::abs(member->number) <= kLargestExactInteger)) return std::nullopt;
  return static_cast<std::int64_t>(member->number);
}

}  // namespace

std::string_view node_type(const Node& node) {
  const std::string* type = member_text(node, "type");
  return type != nullptr ? *type : std::string_view();
}

const std::string* literal_text(const Node& node) {
  return node_type(node) == "literal" ? member_text(node, "value") : nullptr;
}

std::optional<ir::DeclaredRange> declared_range(const Node& node) {
  const auto start = offset(node, "start");
  const auto end = offset(node, "end");
  if (!start || !end) return std::nullopt;
  return ir::DeclaredRange{*start, *end};
}

const Node& Syntax::child(const Node& node, std::string_view key) const {
  const Node* member = node.find(key);
  if (member == nullptr) {
    lowering_.fail(node, "SyntaxError",
                   "a '" + std::string(node_type(node)) + "' node needs the field '" + std::string(key) + "'");
  }
  return *member;
}

const std::string& Syntax::text(const Node& node, std::string_view key) const {
  const Node& member = child(node, key);
  if (!member.is(NodeKind::String)) lowering_.expected(member, "a string");
  return member.text;
}

Nodes Syntax::list(const Node& node, std::string_view key) const {
  const Node& member = child(node, key);
  if (!member.is(NodeKind::Array)) lowering_.expected(member, "an array");
  return member.children;
}

Nodes Syntax::optional_list(const Node& node, std::string_view key) const {
  return node.find(key) != nullptr ? list(node, key) : Nodes();
}

Nodes Syntax::pairs(Nodes nodes) const {
  for (const Node* pair : nodes) {
    if (!pair->is(NodeKind::Array) || pair->size() != 2) lowering_.expected(*pair, "an array of two nodes");
  }
  return nodes;
}

Mentions::Mentions(const Tree& tree) : extents_(tree.node_count()) {
  std::uint32_t position = 0;
  std::vector<std::pair<const Node*, std::size_t>> path;
  const auto enter = [&](const Node& node) {
    extents_[node.id].begin = position;
    if (node_type(node) == "name") {
      if (const std::string* name = member_text(node, "name")) positions_[*name].push_back(position++);
    }
    path.emplace_back(&node, 0);
  };
  enter(tree.root());
  while (!path.empty()) {
    auto& [node, next] = path.back();
    if (next == node->size()) {
      extents_[node->id].end = position;
      path.pop_back();
    } else {
      enter((*node)[next++]);
    }
  }
}

std::size_t Mentions::between(std::string_view name, const Node& first, const Node& last) const {
  const auto found = positions_.find(name);
  if (found == positions_.end()) return 0;
  const auto& positions = found->second;
  const auto begin = std::lower_bound(positions.begin(), positions.end(), extents_[first.id].begin);
  return static_cast<std::size_t>(std::lower_bound(begin, positions.end(), extents_[last.id].end) - begin);
}

}  // namespace treejit::frontend::kenpali
