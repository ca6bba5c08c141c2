#include "frontend/tree.hpp"

#include <algorithm>
#include <utility>

#include "ir/support/text.hpp"

namespace treejit::frontend {

Node& Tree::add(NodeKind kind, ir::Span span) {
  constexpr std::size_t kSmallestChunk = 32;
  constexpr std::size_t kLargestChunk = 512;
  if (chunks_.empty() || chunks_.back().size() == chunks_.back().capacity()) {
    chunks_.emplace_back().reserve(std::clamp(node_count_, kSmallestChunk, kLargestChunk));
  }
  Node& node = chunks_.back().emplace_back();
  node.kind = kind;
  node.id = static_cast<std::uint32_t>(node_count_++);
  node.span = span;
  return node;
}

void Tree::append(Node& parent, Node& child, std::string key) {
  child.parent = &parent;
  child.index = static_cast<std::uint32_t>(parent.children.size());
  child.key = std::move(key);
  parent.children.push_back(&child);
}

ir::Location location_of(const Node& node) {
  std::vector<const Node*> path;
  for (const Node* step = &node; step->parent != nullptr; step = step->parent) path.push_back(step);
  std::string pointer;
  for (auto step = path.rbegin(); step != path.rend(); ++step) {
    const Node& child = **step;
    ir::append_pointer_step(pointer, child.parent->is(NodeKind::Array) ? std::to_string(child.index) : child.key);
  }
  return {std::move(pointer), node.span, std::nullopt};
}

}  // namespace treejit::frontend
