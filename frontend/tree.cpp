#include "frontend/tree.hpp"

#include <utility>

#include "ir/support/text.hpp"

namespace treejit::frontend {

const Node* Node::find(std::string_view name) const {
  if (kind != NodeKind::Object) return nullptr;
  for (const Node* child : children) {
    if (child->key == name) return child;
  }
  return nullptr;
}

Node& Tree::add(NodeKind kind, ir::Span span) {
  Node& node = nodes_.emplace_back();
  node.kind = kind;
  node.id = static_cast<std::uint32_t>(nodes_.size() - 1);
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
