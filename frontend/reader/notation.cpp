#include "frontend/reader/notation.hpp"

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "frontend/reader/cursor.hpp"
#include "ir/support/text.hpp"

namespace treejit::frontend {
namespace {

constexpr std::size_t kUsualMembers = 6;

bool is_quote(char byte) { return byte == '"' || byte == '\''; }
char closer_of(const Node& container) { return container.is(NodeKind::Array) ? ']' : '}'; }

/// A loop over the open containers, so that depth costs no stack.
class NotationReader {
 public:
  NotationReader(std::string_view text, const ir::Limits& limits) : cursor_(text), limits_(limits) {}

  Notation read() && {
    result_.tree.set_root(start_value());
    while (!open_.empty()) continue_container(*open_.back());
    skip_space();
    if (!cursor_.at_end()) cursor_.fail_expected("the end of the program");
    return std::move(result_);
  }

 private:
  void skip_space() { cursor_.take_while(is_json_space); }

  /// Reads a scalar whole, or only the bracket of a container, which is then open.
  Node& start_value() {
    skip_space();
    Node& node = result_.tree.add(NodeKind::Null, cursor_.mark());
    const char first = cursor_.peek();
    if (first == '[' || first == '{') {
      if (open_.size() >= limits_.nesting) fail_nesting(node.span, limits_);
      cursor_.advance();
      node.kind = first == '[' ? NodeKind::Array : NodeKind::Object;
      node.children.reserve(first == '[' ? 3 : kUsualMembers);
      open_.push_back(&node);
    } else if (is_quote(first)) {
      node.kind = NodeKind::String;
      node.text = read_string();
    } else if (first == '-' || is_digit(first)) {
      node.kind = NodeKind::Number;
      node.number = cursor_.take('-') ? -read_magnitude() : read_magnitude();
    } else {
      read_word(node);
    }
    node.span = cursor_.span_from(node.span);
    return node;
  }

  /// Reads the next child of the innermost container, or its end.
  void continue_container(Node& container) {
    skip_space();
    if (cursor_.take(closer_of(container))) return close(container);
    if (container.size() > 0 && !cursor_.take(',')) {
      cursor_.fail_expected(std::string("',' or the '") + closer_of(container) + "' that closes the bracket at " +
                            place_text(container.span));
    }
    skip_space();
    if (container.is(NodeKind::Object)) {
      std::string key = read_key();
      Tree::append(container, start_value(), std::move(key));
    } else if (cursor_.take(']')) {
      close(container);
    } else {
      Tree::append(container, cursor_.peek() == ',' ? result_.tree.add(NodeKind::Null, cursor_.mark()) : start_value());
    }
  }

  void close(Node& container) {
    container.span = cursor_.span_from(container.span);
    open_.pop_back();
    if (container.is(NodeKind::Object) && !result_.repeated_key) find_repeated_key(container);
  }

  static bool has_few_distinct_keys(const Node& object) {
    if (object.size() > kUsualMembers) return false;
    return std::all_of(object.children.begin(), object.children.end(),
                       [&](const Node* member) { return object.find(member->key) == member; });
  }

  void find_repeated_key(const Node& object) {
    if (has_few_distinct_keys(object)) return;
    sorted_ = object.children;
    std::sort(sorted_.begin(), sorted_.end(), [](const Node* left, const Node* right) {
      const int order = left->key.compare(right->key);
      return order != 0 ? order < 0 : left->index < right->index;
    });
    const auto first = std::adjacent_find(sorted_.begin(), sorted_.end(),
                                          [](const Node* left, const Node* right) { return left->key == right->key; });
    if (first == sorted_.end()) return;
    const Node& second = *first[1];
    result_.repeated_key = {
        "SyntaxError",
        "the key " + ir::quoted(second.key) + " is repeated; its first value is at " + place_text((*first)->span),
        location_of(second)};
  }

  std::string read_key() {
    if (!is_quote(cursor_.peek())) cursor_.fail_expected("a key in quotes");
    std::string key = read_string();
    skip_space();
    if (!cursor_.take(':')) cursor_.fail_expected("':' after the key");
    return key;
  }

  std::string read_string() {
    const char quote = cursor_.peek();
    cursor_.advance();
    const auto is_plain = [quote](char byte) {
      return byte != quote && byte != '\\' && static_cast<unsigned char>(byte) >= 0x20;
    };
    for (std::string text(cursor_.take_while(is_plain));; text += cursor_.take_while(is_plain)) {
      if (cursor_.take(quote)) return text;
      if (!cursor_.take('\\')) cursor_.fail_expected(std::string("the closing ") + quote + " of the string");
      if (cursor_.take_json_escape(text)) continue;
      if (cursor_.peek() != '\'' && cursor_.peek() != '`') {
        cursor_.fail_expected(R"(an escape: one of " ' \ / b f n r t, or u and four hexadecimal digits)");
      }
      text += static_cast<char>(cursor_.take_code_point());
    }
  }

  void read_digits() {
    if (cursor_.take_while(is_digit).empty()) cursor_.fail_expected("a digit");
  }

  double read_magnitude() {
    if (cursor_.peek() == 'I' && cursor_.take("Infinity")) return std::numeric_limits<double>::infinity();
    const ir::Span start = cursor_.mark();
    if (cursor_.peek() == '0' && is_digit(cursor_.peek(1))) cursor_.fail_expected("a number without a leading zero");
    read_digits();
    if (cursor_.take('.')) read_digits();
    if (cursor_.take('e') || cursor_.take('E')) {
      if (!cursor_.take('+')) cursor_.take('-');
      read_digits();
    }
    return decimal_value(cursor_.text_from(start));
  }

  void read_word(Node& node) {
    const std::string_view word = Cursor(cursor_).take_while(is_alphanumeric);
    if (word == "true" || word == "false") {
      node.kind = NodeKind::Bool;
      node.boolean = word == "true";
    } else if (word == "NaN" || word == "Infinity") {
      node.kind = NodeKind::Number;
      node.number = word == "NaN" ? std::numeric_limits<double>::quiet_NaN() : std::numeric_limits<double>::infinity();
    } else if (word == "undefined") {
      node.kind = NodeKind::Undefined;
    } else if (word != "null") {
      cursor_.fail_expected("a JSON value");
    }
    cursor_.advance(word.size());
  }

  Cursor cursor_;
  const ir::Limits& limits_;
  Notation result_;
  std::vector<Node*> open_;
  std::vector<const Node*> sorted_;
};

}  // namespace

Notation read_notation(std::string_view text, const ir::Limits& limits) { return NotationReader(text, limits).read(); }

}  // namespace treejit::frontend
