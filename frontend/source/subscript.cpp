#include <algorithm>
#include <array>
#include <vector>

#include "frontend/source/parse.hpp"
#include "frontend/source/parser.hpp"
#include "frontend/source/subscript_tokens.hpp"
#include "frontend/words.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend::source {
namespace {

constexpr int kPower = 12;
constexpr auto kSubscriptOperators = std::to_array<BinaryOperator>(
    {{"??", 1},  {"||", 2}, {"&&", 3}, {"|", 4},  {"^", 5},  {"&", 6},  {"==", 7},         {"!=", 7}, {"===", 7},
     {"!==", 7}, {"<", 8},  {"<=", 8}, {">", 8},  {">=", 8}, {"in", 8}, {"instanceof", 8}, {"<<", 9}, {">>", 9},
     {">>>", 9}, {"+", 10}, {"-", 10}, {"*", 11}, {"/", 11}, {"%", 11}, {"**", kPower}});
constexpr auto kAssignments = std::to_array<std::string_view>(
    {"=", "+=", "-=", "*=", "/=", "%=", "**=", "<<=", ">>=", ">>>=", "&=", "|=", "^=", "&&=", "||=", "?\?="});
constexpr auto kPrefixes = std::to_array<std::string_view>({"!", "~", "+", "-", "typeof", "void", "delete"});
constexpr auto kReservedWords = std::to_array<std::string_view>(
    {"break", "case",   "catch", "class",      "const",   "continue", "debugger", "default", "delete",
     "do",    "else",   "enum",  "export",     "extends", "false",    "finally",  "for",     "function",
     "if",    "import", "in",    "instanceof", "new",     "null",     "return",   "super",   "switch",
     "this",  "throw",  "true",  "try",        "typeof",  "var",      "void",     "while",   "with"});

bool is_op(const Node& node, std::string_view op) { return node.size() > 1 && node[0].is_text(op); }
bool is_op(const Node& node, std::string_view op, std::size_t operands) {
  return node.size() == operands + 1 && node[0].is_text(op);
}

/// The items between a pair of brackets, which hold nothing, one item or a `,` node.
std::span<const Node* const> items_of(const Node& brackets) {
  const Node& inner = brackets[1];
  if (inner.is(NodeKind::Null)) return {};
  return std::span(is_op(inner, ",") ? inner.children : brackets.children).subspan(1);
}

void check_reference(const Node& target) {
  const Node* node = &target;
  while (is_op(*node, "()", 1)) node = &(*node)[1];
  if (node->is(NodeKind::String) || is_op(*node, ".") || is_op(*node, "[]", 2)) return;
  fail_syntax(target.span, "expected a name or a property to assign to");
}

/// Parameters and the left of `=` are parsed as expressions, and then checked to be patterns.
void check_pattern(const Node& root, bool is_parameter) {
  std::vector<const Node*> pending = {&root};
  while (!pending.empty()) {
    const Node& node = *pending.back();
    pending.pop_back();
    const bool is_hole = node.is(NodeKind::Array) && node.size() == 0 && node.span.begin == node.span.end;
    if (is_op(node, "[]", 1) || is_op(node, "{}") || (is_parameter && &node == &root && is_op(node, "()", 1))) {
      const auto items = items_of(node);
      for (const Node* item : items) {
        if (is_op(*item, "...") && item != items.back())
          fail_syntax(item->span, "expected '...' only on the last item");
        pending.push_back(is_op(*item, ":") ? &(*item)[2] : item);
      }
    } else if (is_op(node, "...") || (is_op(node, "=") && is_parameter)) {
      pending.push_back(&node[1]);
    } else if (is_parameter && !is_hole && !node.is(NodeKind::String)) {
      fail_syntax(node.span, "expected a parameter's name or pattern before '=>'");
    } else if (!is_hole && !is_op(node, "=")) {
      check_reference(node);
    }
  }
}

class SubscriptParser : Parser {
 public:
  SubscriptParser(std::string_view text, const ir::Limits& limits) : Parser(text, limits, scan_subscript) {}

  Tree parse() && {
    Node& root = sequence(expression());
    if (!pattern_only_.empty()) fail_syntax(pattern_only_.front(), "expected ':' and a value, found '='");
    return finish(root);
  }

 private:
  Node& operation(std::string_view op, const ir::Span& start, std::initializer_list<Node*> operands) {
    Node& result = array_node(since(start));
    result.children.reserve(operands.size() + 1);
    Tree::append(result, string_node(op, result.span));
    for (Node* operand : operands) Tree::append(result, *operand);
    return result;
  }

  Node& literal(Node& value) { return array_node(value.span, {&null_node(value.span), &value}); }

  /// Adds an item to a list in brackets, which starts as null and becomes a `,` node at its second item.
  Node* extend(Node* list, Node& item) {
    if (list == nullptr) return &item;
    if (!is_op(*list, ",")) return &operation(",", list->span, {list, &item});
    Tree::append(*list, item);
    return &ended(*list);
  }

  Node& or_null(Node* list, const ir::Span& opener) { return list != nullptr ? *list : null_node(since(opener)); }

  Node& sequence(Node& first) {
    Node* list = nullptr;
    while (accept(";")) {
      if (at(";") || at(")") || at(TokenKind::End)) continue;
      if (list == nullptr) list = &operation(";", first.span, {&first});
      Tree::append(*list, expression());
      ended(*list);
    }
    return list != nullptr ? *list : first;
  }

  Node& expression() {
    Node* list = &assignment();
    while (accept(",")) list = extend(list, assignment());
    return *list;
  }

  Node& assignment() {
    enter();
    const ir::Span start = token().span;
    const std::size_t pattern_only_before = pattern_only_.size();
    Node& left = binary(1);
    if (at("?")) return leave(conditional(left, start));
    if (!at("=>") && !is_among(kAssignments, token().spelling)) return leave(left);
    if (at("=>") || at("=")) pattern_only_.resize(pattern_only_before);
    return leave(at("=>") ? arrow(left) : assign(left));
  }

  Node& conditional(Node& test, const ir::Span& start) {
    advance();
    Node& chosen = assignment();
    expect(":", "and the value for a false condition");
    return operation("?", start, {&test, &chosen, &assignment()});
  }

  Node& assign(Node& target) {
    const std::string_view op = token().spelling;
    if (op == "=") {
      check_pattern(target, false);
    } else {
      check_reference(target);
    }
    advance();
    return operation(op, target.span, {&target, &assignment()});
  }

  Node& arrow(Node& parameters) {
    if (!parameters.is(NodeKind::String) && !is_op(parameters, "()", 1)) {
      fail_syntax(parameters.span, "expected a name, or parameters in parentheses, before '=>'");
    }
    check_pattern(parameters, true);
    advance();
    if (at("{")) fail_expected("an expression", "a function has no statements, and an object needs '({...})' here");
    return operation("=>", parameters.span, {&parameters, &assignment()});
  }

  Node& binary(int loosest) {
    const ir::Span start = token().span;
    const bool has_prefix = is_among(kPrefixes, token().spelling);
    Node* left = &unary();
    if (has_prefix && at("**")) fail_syntax(left->span, "expected parentheses round a unary operation before '**'");
    for (const BinaryOperator* op = nullptr; (op = at_operator(kSubscriptOperators)) && op->precedence >= loosest;) {
      advance();
      enter();
      Node& right = leave(binary(op->precedence == kPower ? kPower : op->precedence + 1));
      left = &operation(op->spelling, start, {left, &right});
      if (op->spelling == "??") check_not_mixed(*left);
    }
    return *left;
  }

  static void check_not_mixed(const Node& coalescing) {
    for (const Node* operand : coalescing.children) {
      if (is_op(*operand, "||") || is_op(*operand, "&&")) {
        fail_syntax(operand->span, "expected parentheses round '" + (*operand)[0].text + "' next to '?\?'");
      }
    }
  }

  Node& unary() {
    const std::string_view op = token().spelling;
    const ir::Span start = token().span;
    if (op == "++" || op == "--" || is_among(kPrefixes, op)) {
      enter();
      advance();
      Node& operand = leave(unary());
      if (op == "++" || op == "--") check_reference(operand);
      return operation(op, start, {&operand});
    }
    Node& operand = chain(primary(), start, true);
    if (!at("++") && !at("--")) return operand;
    check_reference(operand);
    const std::string_view postfix = token().spelling;
    return operation(postfix, start, {&operand, &null_node(advance())});
  }

  Node& chain(Node& first, const ir::Span& start, bool takes_calls) {
    for (Node* result = &first;;) {
      if (accept(".")) {
        result = &operation(".", start, {result, &property()});
      } else if (at("[")) {
        result = &operation("[]", start, {result, &index()});
      } else if (at("`")) {
        result = &tagged_template(*result, start);
      } else if (takes_calls && at("(")) {
        result = &operation("()", start, {result, &arguments()});
      } else if (takes_calls && accept("?.")) {
        const std::string_view op = at("(") ? "?.()" : at("[") ? "?.[]" : "?.";
        result = &operation(op, start, {result, at("(") ? &arguments() : at("[") ? &index() : &property()});
      } else {
        return *result;
      }
    }
  }

  Node& property() {
    if (!at(TokenKind::Word)) fail_expected("a property's name");
    return take_text();
  }

  Node& index() {
    const ir::Span opener = advance();
    Node& key = expression();
    close("]", opener);
    return key;
  }

  Node& element() {
    if (!at("...")) return assignment();
    const ir::Span start = advance();
    return operation("...", start, {&assignment()});
  }

  Node& arguments() {
    const ir::Span opener = advance();
    Node* list = nullptr;
    while (next_item(list == nullptr, ")", opener)) list = extend(list, element());
    return or_null(list, opener);
  }

  Node& primary() {
    if (at("(")) return group();
    if (at("[")) return array();
    if (at("{")) return object();
    if (at("`")) return template_literal();
    if (at("/") || at("/=")) return regex();
    if (at(TokenKind::String)) return literal(take_text());
    if (at(TokenKind::Number)) return number();
    if (at(TokenKind::BigInt)) {
      Node& digits = take_text();
      return operation("n", digits.span, {&literal(digits)});
    }
    if (!at(TokenKind::Word)) fail_expected("an expression");
    return word();
  }

  Node& number() {
    const double value = token().number;
    return literal(number_node(value, advance()));
  }

  Node& word() {
    if (at("true")) return literal(bool_node(true, advance()));
    if (at("false")) return literal(bool_node(false, advance()));
    if (at("null")) return literal(null_node(advance()));
    if (at("undefined")) return array_node(advance());
    if (at("this")) return quoted_name();
    if (at("new")) return construction();
    check_not_reserved();
    Node& name = take_text();
    if (name.text == "let" && at(TokenKind::Word) && at_operator(kSubscriptOperators) == nullptr) {
      fail_syntax(name.span, "expected an expression, found 'let'; there are no declarations, so write 'name = value'");
    }
    return name;
  }

  void check_not_reserved() const {
    if (!is_among(kReservedWords, token().spelling)) return;
    fail_expected("an expression", "there are no statements, and an input of this name is written this[" +
                                       ir::quoted(token().text) + "]");
  }

  Node& quoted_name() {
    constexpr std::string_view kHint = R"(an input is written this["its name"])";
    const ir::Span start = advance();
    if (!at("[")) fail_expected("'[' after 'this'", kHint);
    const ir::Span opener = advance();
    if (!at(TokenKind::String)) fail_expected("a string", kHint);
    Node& name = take_text();
    close("]", opener, "");
    name.span = since(start);
    return name;
  }

  Node& construction() {
    enter();
    const ir::Span start = advance();
    const ir::Span callee_start = token().span;
    Node& callee = chain(primary(), callee_start, false);
    Node& call = operation("()", callee_start, {&callee, at("(") ? &arguments() : &null_node(callee.span)});
    return leave(operation("new", start, {&call}));
  }

  /// A grouping, or the parameters of an arrow function.
  Node& group() {
    const ir::Span opener = advance();
    Node* list = nullptr;
    bool is_parameters = true;
    while (!at(")")) {
      if (at("...")) {
        list = extend(list, element());
        is_parameters = true;
        break;
      }
      list = extend(list, assignment());
      is_parameters = accept(",");
      if (!is_parameters) break;
    }
    if (!is_parameters) list = &sequence(*list);
    close(")", opener);
    if (is_parameters && !at("=>")) fail_expected("'=>' after a list of parameters");
    return operation("()", opener, {&or_null(list, opener)});
  }

  Node& array() {
    const ir::Span opener = advance();
    Node* list = nullptr;
    while (next_item(list == nullptr, "]", opener)) {
      ir::Span hole = token().span;
      hole.end = hole.begin;
      list = extend(list, at(",") ? array_node(hole) : element());
    }
    return operation("[]", opener, {&or_null(list, opener)});
  }

  Node& object() {
    const ir::Span opener = advance();
    Node* list = nullptr;
    while (next_item(list == nullptr, "}", opener)) list = extend(list, at("...") ? element() : entry());
    return operation("{}", opener, {&or_null(list, opener)});
  }

  Node& entry() {
    const bool may_stand_alone = at(TokenKind::Word) && !is_among(kReservedWords, token().spelling);
    Node& name = key();
    if (may_stand_alone && (at(",") || at("}"))) return name;
    if (may_stand_alone && at("=")) {
      pattern_only_.push_back(advance());
      return operation("=", name.span, {&name, &assignment()});
    }
    if (!accept(":")) fail_expected("':' after the key", at("(") ? "write a method as 'key: () => value'" : "");
    return operation(":", name.span, {&name, &assignment()});
  }

  Node& key() {
    if (at(TokenKind::Word)) return take_text();
    if (at(TokenKind::String) || at(TokenKind::BigInt)) return literal(take_text());
    if (at(TokenKind::Number)) return number();
    if (!at("[")) fail_expected("a key");
    const ir::Span opener = advance();
    Node& computed = assignment();
    close("]", opener);
    return operation("[]", opener, {&computed});
  }

  Node& regex() {
    const ir::Span start = token().span;
    const RegexLiteral found = scan_regex(cursor(), start);
    const ir::Span span = advance();
    return operation("regex", start,
                     {&literal(string_node(found.pattern, span)), &literal(string_node(found.flags, span))});
  }

  /// Literal parts and substitutions by turns, with a literal part at each end.
  std::vector<Node*> template_parts() {
    const ir::Span opener = token().span;
    std::vector<Node*> parts;
    while (true) {
      const TemplatePart part = scan_template_part(cursor(), opener);
      parts.push_back(&literal(string_node(part.text, part.span)));
      advance();
      if (part.is_last) return parts;
      parts.push_back(&expression());
      if (!at("}")) fail_expected("an operator or the '}' that closes '${'");
    }
  }

  Node& template_literal() {
    Node& result = operation("`", token().span, {});
    for (Node* part : template_parts()) Tree::append(result, *part);
    return ended(result);
  }

  /// A call of the tag with the array of literal parts, then the substitutions.
  Node& tagged_template(Node& tag, const ir::Span& start) {
    const ir::Span opener = token().span;
    const std::vector<Node*> parts = template_parts();
    Node* strings = nullptr;
    for (std::size_t i = 0; i < parts.size(); i += 2) strings = extend(strings, *parts[i]);
    Node* list = &operation("[]", opener, {strings});
    for (std::size_t i = 1; i < parts.size(); i += 2) list = extend(list, *parts[i]);
    return operation("()", start, {&tag, list});
  }

  /// Each `=` as in `{a = 1}`, which is an error unless its object turns out to be a pattern.
  std::vector<ir::Span> pattern_only_;
};

}  // namespace

Tree parse_subscript(std::string_view text, const ir::Limits& limits) { return SubscriptParser(text, limits).parse(); }

}  // namespace treejit::frontend::source
