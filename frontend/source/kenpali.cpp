#include <vector>

#include "frontend/source/kenpali_tokens.hpp"
#include "frontend/source/parse.hpp"
#include "frontend/source/parser.hpp"

namespace treejit::frontend::source {
namespace {

constexpr std::string_view kPipelineParameter = "pipelineArg";

class KenpaliParser : Parser {
 public:
  KenpaliParser(std::string_view text, const ir::Limits& limits)
      : Parser(text, limits, scan_kenpali), followers_(find_followers(text, limits)) {}

  Tree parse() && { return finish(scope()); }

 private:
  using Members = std::initializer_list<std::pair<const char*, Node*>>;

  /// A node from `start` to the last token. Members that are null are left out.
  Node& node(std::string_view type, const ir::Span& start, Members members = {}) {
    Node& result = object_node(since(start), {{"type", &string_node(type, since(start))}});
    for (const auto& [key, value] : members) {
      if (value != nullptr) Tree::append(result, *value, key);
    }
    return result;
  }

  Node& literal(Node& value) { return leaf("literal", "value", value); }
  Node& name_node(std::string_view name, const ir::Span& span) { return leaf("name", "name", string_node(name, span)); }
  Node& leaf(std::string_view type, const char* key, Node& value) {
    return object_node(value.span, {{"type", &string_node(type, value.span)}, {key, &value}});
  }
  Node& pair(Node& first, Node& second) { return array_node(since(first.span), {&first, &second}); }

  /// Appends to a list that does not exist until it has an item.
  void add(Node*& list, Node& item) {
    if (list == nullptr) list = &array_node(item.span);
    Tree::append(ended(*list), item);
  }

  [[nodiscard]] bool followed_by(Follower follower) const { return followers_[token().span.begin] == follower; }
  [[nodiscard]] bool at_name() const {
    return at(TokenKind::QuotedName) || (at(TokenKind::Word) && !at("null") && !at("true") && !at("false"));
  }
  [[nodiscard]] bool at_pattern() const { return at_name() || at("_") || at("[") || at("{"); }
  [[nodiscard]] bool at_assignment() const { return followed_by(Follower::Equals) && at_pattern(); }
  [[nodiscard]] bool at_loose_step() const { return at("|") || at("|.") || at("@"); }
  [[nodiscard]] bool at_tight_step() const { return at("(") || at("."); }

  Node& take_name() {
    if (!at_name()) fail_expected("a name");
    return take_text();
  }

  Node& scope() {
    const ir::Span start = token().span;
    Node* definitions = nullptr;
    while (true) {
      if (at_assignment()) {
        Node& definition = assignment();
        if (at(")") || at(TokenKind::End)) fail_assignment(definition);
        expect(";", "after the definition");
        add(definitions, definition);
        continue;
      }
      Node& value = assignable();
      if (at(";")) {
        add(definitions, pair(node("ignore", value.span), value));
        advance();
      } else {
        return definitions == nullptr ? value : node("block", start, {{"defs", definitions}, {"result", &value}});
      }
    }
  }

  Node& assignment() {
    Node& target = pattern();
    advance();
    return pair(target, assignable());
  }

  [[noreturn]] void fail_assignment(const Node& definition) {
    fail_kenpali(cursor().text(), definition.span, "assignmentAsExpression",
                 "expected an expression, found a definition; one is followed by ';' and the result");
  }

  Node& assignable() {
    enter();
    if (at_assignment()) fail_assignment(assignment());
    if (at("(") && followed_by(Follower::Arrow)) return leave(arrow_function());
    if (at("$") || at_loose_step()) return leave(shorthand_function());
    const ir::Span start = token().span;
    Node& value = loose_steps(tight_steps(atom(), start, nullptr), start);
    if (at("=>")) fail_expected("an operator", "a function's parameters go in parentheses, as does one in a pipeline");
    return leave(value);
  }

  Node& shorthand_function() {
    const ir::Span start = token().span;
    if (accept("$")) return node("function", start, {{"body", &assignable()}});
    Node& parameters = array_node(start, {&name_node(kPipelineParameter, start)});
    Node& body = loose_steps(name_node(kPipelineParameter, start), start);
    return node("function", start, {{"posParams", &parameters}, {"body", &body}});
  }

  Node& loose_steps(Node& first, const ir::Span& start) {
    Node* value = &first;
    while (at_loose_step()) {
      if (accept("|")) {
        value = &tight_steps(atom(), start, value);
      } else if (accept("@")) {
        const ir::Span index_start = token().span;
        value = &index(*value, tight_steps(atom(), index_start, nullptr), start);
      } else {
        value = &tight_steps(property(*value, start), start, nullptr);
      }
    }
    return *value;
  }

  /// `piped` becomes the first argument of the last step if that is a call, and otherwise of a call of the result.
  Node& tight_steps(Node& first, const ir::Span& start, Node* piped) {
    const ir::Span own_start = piped != nullptr ? first.span : start;
    Node* value = &first;
    while (at_tight_step()) {
      if (at(".")) {
        value = &property(*value, own_start);
        continue;
      }
      Arguments given = arguments();
      if (piped != nullptr && !at_tight_step()) return call(*value, start, piped, given);
      value = &call(*value, own_start, nullptr, given);
    }
    return piped != nullptr ? call(*value, start, piped, {}) : *value;
  }

  Node& index(Node& collection, Node& key, const ir::Span& start) {
    return node("index", start, {{"collection", &collection}, {"index", &key}});
  }

  Node& property(Node& collection, const ir::Span& start) {
    advance();
    return index(collection, literal(take_name()), start);
  }

  struct Arguments {
    std::vector<Node*> positional;
    Node* named = nullptr;
  };

  Node& call(Node& callee, const ir::Span& start, Node* piped, const Arguments& given) {
    Node* positional = nullptr;
    if (piped != nullptr) add(positional, *piped);
    for (Node* argument : given.positional) add(positional, *argument);
    return node("call", start, {{"callee", &callee}, {"posArgs", positional}, {"namedArgs", given.named}});
  }

  Arguments arguments() {
    const ir::Span opener = advance();
    Arguments given;
    for (bool first = true; next_item(first, ")", opener); first = false) {
      if (at("**") || (at_name() && followed_by(Follower::Colon))) {
        add(given.named, entry());
        continue;
      }
      const bool is_spread = at("*");
      Node& value = element();
      if (!is_spread && accept(":")) {
        add(given.named, pair(value, assignable()));
      } else {
        given.positional.push_back(&value);
      }
    }
    return given;
  }

  Node& element() {
    if (!at("*")) return assignable();
    const ir::Span start = advance();
    return node("spread", start, {{"value", &assignable()}});
  }

  /// A key and its colon. If the key is a name with nothing after the colon, also that name as the value.
  std::pair<Node*, Node*> key() {
    if (!at_name() || !followed_by(Follower::Colon)) {
      Node& computed = assignable();
      expect(":", "after the key");
      return {&computed, nullptr};
    }
    Node& name = take_text();
    advance();
    const bool stands_alone = at(",") || at(")") || at("}") || at("=");
    return {&literal(name), stands_alone ? &name_node(name.text, name.span) : nullptr};
  }

  Node& entry() {
    if (at("**")) {
      Node& marker = node("spread", advance());
      return pair(marker, assignable());
    }
    const auto [name, implied] = key();
    return pair(*name, implied != nullptr ? *implied : assignable());
  }

  /// An array, an object, or a pattern for one.
  Node& collection(std::string_view type, const char* member, Node& (KenpaliParser::*item)()) {
    const std::string_view closer = at("[") ? "]" : "}";
    const ir::Span opener = advance();
    Node& items = array_node(opener);
    while (next_item(items.size() == 0, closer, opener)) Tree::append(items, (this->*item)());
    return node(type, opener, {{member, &ended(items)}});
  }

  Node& atom() {
    if (at_name()) return name();
    if (at("(")) return group();
    if (at("[")) return collection("array", "elements", &KenpaliParser::element);
    if (at("{")) return collection("object", "entries", &KenpaliParser::entry);
    if (at(TokenKind::String)) return literal(take_text());
    if (at("null")) return literal(null_node(advance()));
    if (at("true")) return literal(bool_node(true, advance()));
    if (at("false")) return literal(bool_node(false, advance()));
    if (at("_")) {
      fail_kenpali(cursor().text(), token().span, "ignoreAsExpression",
                   "expected an expression, found '_', which only a pattern can hold");
    }
    if (!at(TokenKind::Number)) fail_expected("an expression");
    const double value = token().number;
    return literal(number_node(value, advance()));
  }

  Node& name() {
    Node& first = take_text();
    if (!accept("/")) return leaf("name", "name", first);
    return node("name", first.span, {{"name", &take_name()}, {"from", &first}});
  }

  Node& group() {
    const ir::Span opener = advance();
    Node& inner = scope();
    close(")", opener);
    return inner;
  }

  Node& pattern() {
    if (at_name()) return leaf("name", "name", take_text());
    if (at("_")) return node("ignore", advance());
    if (!at_pattern()) fail_expected("a name, '_', or an array or object pattern");
    enter();
    return leave(at("[") ? collection("arrayPattern", "names", &KenpaliParser::element_pattern)
                         : collection("objectPattern", "entries", &KenpaliParser::entry_pattern));
  }

  Node& with_default(Node& target) {
    if (!accept("=")) return target;
    return node("optional", target.span, {{"name", &target}, {"defaultValue", &assignable()}});
  }

  Node& element_pattern() {
    if (!at("*")) return with_default(pattern());
    const ir::Span start = advance();
    return node("rest", start, {{"name", &pattern()}});
  }

  Node& entry_pattern() {
    if (at("**")) {
      Node& marker = node("rest", advance());
      return pair(marker, pattern());
    }
    const auto [name, implied] = key();
    return pair(*name, with_default(implied != nullptr ? *implied : pattern()));
  }

  Node& arrow_function() {
    const ir::Span opener = advance();
    Node* positional = nullptr;
    Node* named = nullptr;
    for (bool first = true; next_item(first, ")", opener); first = false) {
      const bool is_whole = followed_by(Follower::ItemEnd) || followed_by(Follower::Equals);
      if (at("*") || is_whole) {
        add(positional, element_pattern());
      } else {
        add(named, entry_pattern());
      }
    }
    advance();
    return node("function", opener, {{"posParams", positional}, {"namedParams", named}, {"body", &assignable()}});
  }

  std::vector<Follower> followers_;
};

}  // namespace

Tree parse_kenpali(std::string_view text, const ir::Limits& limits) { return KenpaliParser(text, limits).parse(); }

}  // namespace treejit::frontend::source
