#pragma once

// The shapes of Subscript's nodes: its operators, literals and lists.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "frontend/subscript/expression.hpp"

namespace treejit::frontend::subscript {

using Nodes = std::span<const Node* const>;

/// What an operator's string stands for, and how many operands it takes.
struct Shape {
  Form form = Form::Constant;
  std::size_t fewest = 0;
  std::size_t most = 0;
  Operator op = Operator::Add;
};

/// Null for a string that is no operator of the language.
const Shape* find_shape(std::string_view name);
/// "1 operand", "at least 2 operands".
std::string count_text(const Shape& shape);
/// Whether a host's function of the operator's name replaces it.
inline bool is_ready_made(Form form) { return form == Form::Regex || form == Form::Like || form == Form::Between; }

inline bool is_absent(const Node& node) { return node.is(NodeKind::Null) || node.is(NodeKind::Undefined); }
inline bool is_literal(const Node& node) {
  return node.is(NodeKind::Array) && (node.size() == 0 || is_absent(node[0]));
}
inline bool is_op(const Node& node, std::string_view op) {
  return node.is(NodeKind::Array) && node.size() > 0 && node[0].is_text(op);
}
inline bool is_op(const Node& node, std::string_view op, std::size_t operands) {
  return is_op(node, op) && node.size() == operands + 1;
}
inline Nodes operands_of(const Node& node) { return std::span(node.children).subspan(1); }

/// The items at one of a node's positions, which holds nothing, one item, or a `,` node with perhaps a trailing comma.
Nodes list_at(const Node& node, std::size_t position);

}  // namespace treejit::frontend::subscript
