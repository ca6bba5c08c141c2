#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ir/support/failure.hpp"

namespace treejit::frontend {

enum class Dialect : std::uint8_t { Subscript, Fig, Jse, Kenpali, ScalarIq };

/// JSON's kinds, and `Undefined` for Subscript's notation. An elision, as in `[, 1]`, reads as `Null`.
enum class NodeKind : std::uint8_t { Undefined, Null, Bool, Number, String, Array, Object };

/// One JSON value of a program, with its place.
struct Node {
  NodeKind kind = NodeKind::Null;
  bool boolean = false;
  std::uint32_t id = 0;     ///< Dense within the tree, for side tables.
  std::uint32_t index = 0;  ///< Among the parent's children.
  double number = 0;
  std::string text;
  std::string key;  ///< In the parent, where that is an object.
  const Node* parent = nullptr;
  std::vector<const Node*> children;  ///< Elements, or members in the order written.
  ir::Span span;

  [[nodiscard]] bool is(NodeKind other) const { return kind == other; }
  [[nodiscard]] bool is_text(std::string_view other) const { return kind == NodeKind::String && text == other; }
  [[nodiscard]] std::size_t size() const { return children.size(); }
  [[nodiscard]] const Node& operator[](std::size_t position) const { return *children[position]; }
  /// The member of an object with this key, or null.
  [[nodiscard]] const Node* find(std::string_view name) const {
    if (kind != NodeKind::Object) return nullptr;
    for (const Node* child : children) {
      if (child->key == name) return child;
    }
    return nullptr;
  }
};

/// Owns a program's nodes side by side, so that neither moving nor freeing a deep tree recurses.
class Tree {
 public:
  Tree() = default;
  Tree(Tree&&) = default;
  Tree& operator=(Tree&&) = default;

  Node& add(NodeKind kind, ir::Span span = {});
  /// Makes `child` the last element of `parent`, or its member `key`. A node has one parent.
  static void append(Node& parent, Node& child, std::string key = {});

  void set_root(const Node& root) { root_ = &root; }
  [[nodiscard]] const Node& root() const { return *root_; }
  [[nodiscard]] std::size_t node_count() const { return node_count_; }

 private:
  std::vector<std::vector<Node>> chunks_;  ///< None grows past its capacity, so nodes stay where they are.
  std::size_t node_count_ = 0;
  const Node* root_ = nullptr;
};

/// The node's JSON pointer and span.
ir::Location location_of(const Node& node);

}  // namespace treejit::frontend
