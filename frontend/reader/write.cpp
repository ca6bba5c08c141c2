#include <cmath>

#include "frontend/read.hpp"
#include "frontend/reader/detect.hpp"
#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend {
namespace {

void write_number(std::string& out, double number) {
  if (std::isinf(number)) {
    out += number < 0 ? "-1e999" : "1e999";
  } else if (number == 0 && std::signbit(number)) {
    out += "-0.0";  // Many readers take `-0` for the integer zero.
  } else {
    ir::append_number(out, number);
  }
}

/// For a Subscript literal that JSON lacks, a node that means the same. Empty for any other.
std::string_view stand_in(const Node& value) {
  if (value.is(NodeKind::Undefined)) return "[null]";
  return value.is(NodeKind::Number) && std::isnan(value.number) ? R"(["/",[null,0],[null,0]])" : "";
}

void write_node(std::string& out, const Node& node, bool is_subscript_code);

void write_container(std::string& out, const Node& node, bool is_subscript_code) {
  ir::check_stack();
  const bool is_array = node.is(NodeKind::Array);
  const bool is_literal =
      is_array && node.size() == 2 && (node[0].is(NodeKind::Null) || node[0].is(NodeKind::Undefined));
  if (is_subscript_code && is_literal && !stand_in(node[1]).empty()) {
    out += stand_in(node[1]);
    return;
  }
  out += is_array ? '[' : '{';
  for (const Node* child : node.children) {
    if (child->index > 0) out += ',';
    if (!is_array) {
      ir::append_quoted(out, child->key);
      out += ':';
    }
    if (is_subscript_code && child->index == 0 && child->is(NodeKind::Undefined)) {
      out += "null";
    } else {
      write_node(out, *child, is_subscript_code && !is_literal);
    }
  }
  out += is_array ? ']' : '}';
}

void write_node(std::string& out, const Node& node, bool is_subscript_code) {
  switch (node.kind) {
    case NodeKind::Undefined:
      out += "undefined";
      break;
    case NodeKind::Null:
      out += "null";
      break;
    case NodeKind::Bool:
      out += node.boolean ? "true" : "false";
      break;
    case NodeKind::Number:
      write_number(out, node.number);
      break;
    case NodeKind::String:
      ir::append_quoted(out, node.text);
      break;
    case NodeKind::Array:
    case NodeKind::Object:
      write_container(out, node, is_subscript_code);
      break;
  }
}

}  // namespace

std::string write_tree(const Node& root) {
  std::string out;
  ir::on_large_stack([&] { write_node(out, root, dialect_by_shape(root) == Dialect::Subscript); });
  return out;
}

}  // namespace treejit::frontend
