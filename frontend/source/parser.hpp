#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "frontend/source/token.hpp"
#include "frontend/tree.hpp"

namespace treejit::frontend::source {

struct BinaryOperator {
  std::string_view spelling;
  int precedence = 0;     ///< From 1; higher binds tighter.
  std::string_view name;  ///< In the tree, where that is not the spelling.
};

/// What the recursive-descent parsers share: one token of lookahead, errors, the nesting limit, and making nodes.
/// The cursor is always just past the current token.
class Parser {
 protected:
  Parser(std::string_view text, const ir::Limits& limits, Scanner scanner);

  [[nodiscard]] const Token& token() const { return token_; }
  [[nodiscard]] bool at(TokenKind kind) const { return token_.kind == kind; }
  /// Whether the token is this symbol or word. The spellings of other tokens keep their quotes, so they never match.
  [[nodiscard]] bool at(std::string_view spelling) const { return token_.spelling == spelling; }
  [[nodiscard]] const BinaryOperator* at_operator(std::span<const BinaryOperator> operators) const;
  Cursor& cursor() { return cursor_; }

  /// Moves on, and returns the span of the token that was current.
  ir::Span advance();
  bool accept(std::string_view spelling);
  void expect(std::string_view spelling, std::string_view purpose);
  /// Expects the bracket that closes `opener`. `alternatives` is what else could have come, as in "',' or ".
  void close(std::string_view closer, const ir::Span& opener, std::string_view alternatives = "an operator or ");
  /// Whether another item follows in a list with commas, which may have one at its end. If not, closes the list.
  bool next_item(bool is_first, std::string_view closer, const ir::Span& opener);
  [[noreturn]] void fail_expected(std::string_view what, std::string_view hint = {}) const;

  /// From `start` to the end of the last token that was passed.
  [[nodiscard]] ir::Span since(ir::Span start) const {
    start.end = passed_end_;
    return start;
  }
  /// Stretches a node to the end of the last token that was passed.
  Node& ended(Node& node) const {
    node.span = since(node.span);
    return node;
  }

  /// Every cycle of the grammar passes through `enter` and `leave`.
  void enter();
  Node& leave(Node& node) {
    --depth_;
    return node;
  }

  Node& null_node(const ir::Span& span) { return tree_.add(NodeKind::Null, span); }
  Node& bool_node(bool value, const ir::Span& span);
  Node& number_node(double value, const ir::Span& span);
  Node& string_node(std::string_view text, const ir::Span& span);
  Node& array_node(const ir::Span& span, std::initializer_list<Node*> elements = {});
  Node& object_node(const ir::Span& span, std::initializer_list<std::pair<const char*, Node*>> members);
  /// The text of the current token as a string node. Moves on.
  Node& take_text();

  /// Expects the end of the text.
  Tree finish(const Node& root);

 private:
  Cursor cursor_;
  const ir::Limits& limits_;
  Scanner scanner_;
  Token token_;
  std::uint32_t passed_end_ = 0;
  std::uint64_t depth_ = 0;
  Tree tree_;
};

}  // namespace treejit::frontend::source
