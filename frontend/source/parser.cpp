#include "frontend/source/parser.hpp"

#include "ir/support/stack.hpp"

namespace treejit::frontend::source {

Parser::Parser(std::string_view text, const ir::Limits& limits, Scanner scanner)
    : cursor_(text), limits_(limits), scanner_(scanner), token_(scanner(cursor_)) {}

const BinaryOperator* Parser::at_operator(std::span<const BinaryOperator> operators) const {
  for (const BinaryOperator& candidate : operators) {
    if (at(candidate.spelling)) return &candidate;
  }
  return nullptr;
}

ir::Span Parser::advance() {
  const ir::Span passed = cursor_.span_from(token_.span);
  passed_end_ = passed.end;
  token_ = scanner_(cursor_);
  return passed;
}

bool Parser::accept(std::string_view spelling) {
  if (!at(spelling)) return false;
  advance();
  return true;
}

void Parser::expect(std::string_view spelling, std::string_view purpose) {
  if (!accept(spelling)) fail_expected("'" + std::string(spelling) + "' " + std::string(purpose));
}

void Parser::close(std::string_view closer, const ir::Span& opener, std::string_view alternatives) {
  if (accept(closer)) return;
  fail_expected(std::string(alternatives) + "the '" + std::string(closer) + "' that closes the bracket at " +
                place_text(opener));
}

bool Parser::next_item(bool is_first, std::string_view closer, const ir::Span& opener) {
  if ((is_first || accept(",")) && !at(closer)) return true;
  close(closer, opener, "',' or ");
  return false;
}

void Parser::fail_expected(std::string_view what, std::string_view hint) const {
  std::string message = "expected " + std::string(what) + ", found " + excerpt(token_.spelling);
  if (!hint.empty()) message.append("; ").append(hint);
  // What is missing at the end belongs after the last token, not after the blank lines that follow it.
  Cursor after_last(cursor_.text());
  const bool is_cut_short = at(TokenKind::End) && passed_end_ > 0;
  if (is_cut_short) after_last.advance(passed_end_ - after_last.position());
  fail_syntax(is_cut_short ? after_last.mark() : token_.span, std::move(message));
}

void Parser::enter() {
  if (depth_++ > limits_.nesting) fail_nesting(token_.span, limits_);
  ir::check_stack();
}

Node& Parser::bool_node(bool value, const ir::Span& span) {
  Node& node = tree_.add(NodeKind::Bool, span);
  node.boolean = value;
  return node;
}

Node& Parser::number_node(double value, const ir::Span& span) {
  Node& node = tree_.add(NodeKind::Number, span);
  node.number = value;
  return node;
}

Node& Parser::string_node(std::string_view text, const ir::Span& span) {
  Node& node = tree_.add(NodeKind::String, span);
  node.text = text;
  return node;
}

Node& Parser::array_node(const ir::Span& span, std::initializer_list<Node*> elements) {
  Node& node = tree_.add(NodeKind::Array, span);
  node.children.reserve(elements.size());
  for (Node* element : elements) Tree::append(node, *element);
  return node;
}

Node& Parser::object_node(const ir::Span& span, std::initializer_list<std::pair<const char*, Node*>> members) {
  Node& node = tree_.add(NodeKind::Object, span);
  node.children.reserve(members.size());
  for (const auto& [key, value] : members) Tree::append(node, *value, key);
  return node;
}

Node& Parser::take_text() {
  Node& node = string_node(token_.text, token_.span);
  advance();
  return node;
}

Tree Parser::finish(const Node& root) {
  if (!at(TokenKind::End)) fail_expected("an operator or the end of the program");
  tree_.set_root(root);
  return std::move(tree_);
}

}  // namespace treejit::frontend::source
