#include <array>
#include <cmath>
#include <unordered_set>

#include "frontend/source/parse.hpp"
#include "frontend/source/parser.hpp"
#include "frontend/source/scalariq_functions.hpp"

namespace treejit::frontend::source {
namespace {

constexpr auto kScalarIqOperators = std::to_array<BinaryOperator>({{"|", 1, "or"},
                                                                   {"&", 2, "and"},
                                                                   {"=", 3, "eq"},
                                                                   {"≠", 3, "ne"},
                                                                   {"!=", 3, "ne"},
                                                                   {"<", 4, "lt"},
                                                                   {"≤", 4, "le"},
                                                                   {"<=", 4, "le"},
                                                                   {">", 4, "gt"},
                                                                   {"≥", 4, "ge"},
                                                                   {">=", 4, "ge"},
                                                                   {"+", 5, "add"},
                                                                   {"-", 5, "sub"},
                                                                   {"*", 6, "mul"},
                                                                   {"/", 6, "div"},
                                                                   {"%", 6, "mod"}});
constexpr auto kScalarIqSymbols = std::to_array<std::string_view>({"!=", "<=", ">=", "==", "&&", "||"});
constexpr auto kKeywords = std::to_array<std::string_view>(
    {"WITH", "CASE", "CHOOSE", "DEFAULT", "TRUE", "FALSE", "NULL", "ISNULL", "COALESCE", "TYPEOF"});

Token scan_scalariq(Cursor& cursor) {
  for (skip_space(cursor); cursor.peek() == '#'; skip_space(cursor)) skip_line(cursor);
  return scan_token(cursor,
                    {.string_quotes = "\"'", .number_may_start_with_point = true, .longer_symbols = kScalarIqSymbols});
}

class ScalarIqParser : Parser {
 public:
  ScalarIqParser(std::string_view text, const ir::Limits& limits)
      : Parser(text, limits, scan_scalariq), limits_(limits) {}

  Tree parse() && {
    Node& body = expression();
    Tree tree = finish(body.is(NodeKind::Object) ? body : operation("expression", body.span, {&body}));
    return has_functions_ ? expand_functions(tree, limits_) : std::move(tree);
  }

 private:
  using Names = std::unordered_set<std::string_view>;

  /// The operation that starts where its list of arguments does, and ends at the last token.
  Node& operation(std::string_view op, Node& arguments) {
    const ir::Span span = ended(arguments).span;
    return object_node(span, {{"op", &string_node(op, span)}, {"av", &arguments}});
  }

  Node& operation(std::string_view op, const ir::Span& start, std::initializer_list<Node*> arguments) {
    return operation(op, array_node(start, arguments));
  }

  [[nodiscard]] bool at_name() const {
    for (const std::string_view keyword : kKeywords) {
      if (at(keyword)) return false;
    }
    return at(TokenKind::Word) || at(TokenKind::QuotedName);
  }

  Node& take_name() {
    if (!at_name()) fail_expected("a name");
    return take_text();
  }

  static Node& declare(Node& name, Names& names) {
    if (!names.insert(name.text).second) fail_syntax(name.span, excerpt(name.text) + " is defined twice in one list");
    return name;
  }

  Node& expression() {
    enter();
    const ir::Span start = token().span;
    Node& test = binary(1);
    if (at("==") || at("&&") || at("||")) fail_expected("an operator", "write it with one character");
    if (!accept("?")) return leave(test);
    Node& chosen = expression();
    expect(":", "and the value for a false condition");
    return leave(operation("condition", start, {&test, &chosen, &expression()}));
  }

  Node& binary(int loosest) {
    const ir::Span start = token().span;
    Node* left = &unary();
    for (const BinaryOperator* op = nullptr; (op = at_operator(kScalarIqOperators)) && op->precedence >= loosest;) {
      advance();
      left = &operation(op->name, start, {left, &binary(op->precedence + 1)});
    }
    return *left;
  }

  Node& unary() {
    const std::string_view op = at("!") ? "not" : at("-") ? "sub" : at("+") ? "add" : "";
    if (op.empty()) return primary();
    enter();
    const ir::Span start = advance();
    Node& operand = leave(unary());
    return op == "not" ? operation(op, start, {&operand}) : operation(op, start, {&number_node(0, start), &operand});
  }

  Node& primary() {
    if (at(TokenKind::Number)) return number();
    if (at(TokenKind::String)) return take_text();
    if (at("TRUE")) return bool_node(true, advance());
    if (at("FALSE")) return bool_node(false, advance());
    if (at("NULL")) return null_node(advance());
    if (at("WITH")) return scope();
    if (at("CASE") || at("DEFAULT")) return cases();
    if (at("ISNULL")) return operation("isnull", array_with_one_argument());
    if (at("TYPEOF")) return operation("typeof", array_with_one_argument());
    if (at("COALESCE")) return operation("coalesce", append_arguments(array_node(advance())));
    if (at_name()) return name_or_call();
    if (!at("(")) fail_expected("an expression");
    return group();
  }

  Node& number() {
    const double value = token().number;
    if (std::isinf(value)) fail_expected("a number no larger than 1.7976931348623157e308");
    return number_node(value, advance());
  }

  ir::Span open() {
    if (!at("(")) fail_expected("'('");
    return advance();
  }

  Node& group() {
    const ir::Span opener = open();
    Node& inner = expression();
    close(")", opener);
    return inner;
  }

  Node& array_with_one_argument() {
    const ir::Span start = advance();
    return array_node(start, {&group()});
  }

  Node& append_arguments(Node& list) {
    const ir::Span opener = open();
    for (bool first = true; next_item(first, ")", opener); first = false) Tree::append(list, expression());
    return list;
  }

  Node& name_or_call() {
    Node& name = take_text();
    Node& list = array_node(name.span, {&name});
    return at("(") ? operation("call", append_arguments(list)) : operation("lookup", list);
  }

  Node& cases() {
    Node& list = array_node(token().span);
    while (accept("CASE")) {
      Tree::append(list, expression());
      expect("CHOOSE", "after the condition");
      Tree::append(list, expression());
    }
    expect("DEFAULT", "or another 'CASE'");
    Tree::append(list, expression());
    return operation("condition", list);
  }

  Node& scope() {
    Node& list = array_node(advance());
    const ir::Span opener = open();
    Names values;
    Names functions;
    while (next_item(list.size() == 0, ")", opener)) {
      Node& name = take_name();
      const bool is_function = at("(");
      Tree::append(list, declare(name, is_function ? functions : values));
      Tree::append(list, is_function ? function(name.span) : definition());
    }
    Tree::append(list, expression());
    return operation("scope", list);
  }

  Node& definition() {
    expect("=", "and the name's value");
    return expression();
  }

  Node& function(const ir::Span& start) {
    has_functions_ = true;
    Node& list = array_node(start);
    const ir::Span opener = open();
    Names parameters;
    while (next_item(list.size() == 0, ")", opener)) Tree::append(list, declare(take_name(), parameters));
    Tree::append(list, definition());
    return operation(kFunctionOp, list);
  }

  const ir::Limits& limits_;
  bool has_functions_ = false;
};

}  // namespace

Tree parse_scalariq(std::string_view text, const ir::Limits& limits) { return ScalarIqParser(text, limits).parse(); }

}  // namespace treejit::frontend::source
