#include <array>

#include "frontend/source/parse.hpp"
#include "frontend/source/parser.hpp"

namespace treejit::frontend::source {
namespace {

constexpr int kProduct = 6;
constexpr auto kFigOperators = std::to_array<BinaryOperator>({{"|", 1},
                                                              {"&", 2},
                                                              {"==", 3},
                                                              {"!=", 3},
                                                              {"<", 4},
                                                              {"<=", 4},
                                                              {">", 4},
                                                              {">=", 4},
                                                              {"+", 5},
                                                              {"-", 5},
                                                              {"*", kProduct},
                                                              {"/", kProduct}});
constexpr auto kFigSymbols = std::to_array<std::string_view>({"==", "!=", "<=", ">="});

Token scan_fig(Cursor& cursor) {
  skip_space(cursor);
  return scan_token(cursor, {.string_quotes = "\"", .longer_symbols = kFigSymbols});
}

std::string with_offsets(std::string_view tag, const ir::Span& span) {
  return std::string(tag) + ':' + std::to_string(span.begin) + ':' + std::to_string(span.end);
}

class FigParser : Parser {
 public:
  FigParser(std::string_view text, const ir::Limits& limits) : Parser(text, limits, scan_fig) {}

  Tree parse() && { return finish(expression()); }

 private:
  Node& tag(std::string_view name, const ir::Span& span) { return string_node(with_offsets(name, span), span); }

  Node& leaf(std::string_view name, Node& value) { return array_node(value.span, {&tag(name, value.span), &value}); }

  [[nodiscard]] bool at_name() const { return at(TokenKind::Word) || at(TokenKind::QuotedName); }

  [[nodiscard]] bool at_binding() {
    if (!at_name() && !at(TokenKind::String)) return false;
    Cursor ahead = cursor();
    skip_space(ahead);
    return ahead.peek() == '=' && ahead.peek(1) != '=';
  }

  /// An argument of a call, or a part of a closure.
  Node& item() {
    if (!at_binding()) return expression();
    enter();
    Node& name = leaf("string", take_text());
    Node& head = tag("=", advance());
    Node& value = item();
    return leave(array_node(since(name.span), {&head, &name, &value}));
  }

  Node& expression() {
    Node& result = binary(1);
    if (at("=")) fail_expected("an operator", "'==' compares, and '=' binds a name among arguments or in a closure");
    return result;
  }

  Node& binary(int loosest) {
    const ir::Span start = token().span;
    Node* left = &unary(loosest);
    for (const BinaryOperator* op = nullptr; (op = at_operator(kFigOperators)) && op->precedence >= loosest;) {
      Node& head = tag(op->spelling, advance());
      Node& right = binary(op->precedence + 1);
      left = &array_node(since(start), {&head, left, &right});
    }
    return *left;
  }

  /// A sign covers the product that follows it, unless it is inside a product itself.
  Node& unary(int loosest) {
    enter();
    if (!at("!") && !at("-") && !at("+")) return leave(postfix());
    const bool covers_product = !at("!") && loosest <= kProduct;
    Node& head = tag(token().spelling, token().span);
    advance();
    Node& operand = binary(covers_product ? kProduct : kProduct + 1);
    return leave(array_node(since(head.span), {&head, &operand}));
  }

  Node& postfix() {
    const ir::Span start = token().span;
    Node* result = &primary();
    while (true) {
      if (at(".")) {
        Node& head = tag(".", advance());
        Node& key = field();
        result = &array_node(since(start), {&head, result, &key});
      } else if (at("(")) {
        result = &call(*result, start);
      } else {
        return *result;
      }
    }
  }

  Node& field() {
    if (at_name() || at(TokenKind::String)) return leaf("string", take_text());
    if (!at("(")) fail_expected("a field's name or '(' after '.'");
    return primary();
  }

  Node& call(Node& callee, const ir::Span& start) {
    ir::Span opener = advance();
    opener.end = opener.begin;
    Node& result = array_node(start, {&tag("call", opener), &callee});
    while (next_item(result.size() == 2, ")", opener)) Tree::append(result, item());
    return ended(result);
  }

  Node& closure() {
    const ir::Span opener = advance();
    Node& head = string_node("{}", opener);
    Node& result = array_node(opener, {&head, &item()});
    while (next_item(false, "}", opener)) Tree::append(result, item());
    head.text = with_offsets(head.text, since(opener));
    return ended(result);
  }

  Node& primary() {
    if (at("true") || at("false")) {
      const bool value = at("true");
      return leaf("bool", bool_node(value, advance()));
    }
    if (at(TokenKind::Number)) {
      const double value = token().number;
      return leaf("number", number_node(value, advance()));
    }
    if (at(TokenKind::String)) return leaf("string", take_text());
    if (at_name()) return leaf("name", take_text());
    if (at("{")) return closure();
    if (!at("(")) fail_expected("an expression", at("'") ? "a string goes in double quotes" : "");
    const ir::Span opener = advance();
    Node& inner = expression();
    close(")", opener);
    return inner;
  }
};

}  // namespace

Tree parse_fig(std::string_view text, const ir::Limits& limits) { return FigParser(text, limits).parse(); }

}  // namespace treejit::frontend::source
