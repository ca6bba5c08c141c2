#pragma once

// The shapes of Kenpali's nodes. Each accessor throws a `SyntaxError` for a node that lacks what it reads.

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "frontend/lowering.hpp"

namespace treejit::frontend::kenpali {

using Nodes = std::span<const Node* const>;

/// The node's `type`, or nothing if it has none.
std::string_view node_type(const Node& node);
inline bool is_spread(const Node* node) { return node_type(*node) == "spread"; }
/// The text of a string literal; null for any other node.
const std::string* literal_text(const Node& node);
std::optional<ir::DeclaredRange> declared_range(const Node& node);

class Syntax {
 public:
  explicit Syntax(const Lowering& lowering) : lowering_(lowering) {}

  [[nodiscard]] const Node& child(const Node& node, std::string_view key) const;
  [[nodiscard]] const std::string& text(const Node& node, std::string_view key) const;
  [[nodiscard]] Nodes list(const Node& node, std::string_view key) const;
  /// A list that may be left out.
  [[nodiscard]] Nodes optional_list(const Node& node, std::string_view key) const;
  /// Checks that each of the nodes is an array of two.
  [[nodiscard]] Nodes pairs(Nodes nodes) const;

 private:
  const Lowering& lowering_;
};

/// Where each name is written in a tree, as a use or as a pattern, whatever scope it belongs to.
class Mentions {
 public:
  explicit Mentions(const Tree& tree);

  [[nodiscard]] bool anywhere(std::string_view name) const { return positions_.contains(name); }
  /// How often, from the start of `first` to the end of `last`.
  [[nodiscard]] std::size_t between(std::string_view name, const Node& first, const Node& last) const;

 private:
  struct Extent {
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
  };

  std::unordered_map<std::string_view, std::vector<std::uint32_t>> positions_;
  std::vector<Extent> extents_;  ///< By the node's id.
};

}  // namespace treejit::frontend::kenpali
