#include "frontend/read.hpp"

#include <utility>
#include <vector>

#include "frontend/reader/cursor.hpp"
#include "frontend/reader/notation.hpp"
#include "frontend/source/parse.hpp"
#include "ir/support/stack.hpp"

namespace treejit::frontend {
namespace {

Tree accept(Notation notation) {
  if (notation.repeated_key) throw ir::Failure(std::move(*notation.repeated_key));
  return std::move(notation.tree);
}

Program tree_program(Tree tree, std::optional<Dialect> dialect) {
  const Dialect chosen = dialect ? *dialect : detect_dialect(tree.root());
  return {std::move(tree), chosen, false};
}

Tree parse(std::string_view text, Dialect dialect, const ir::Limits& limits) {
  switch (dialect) {
    case Dialect::Subscript:
      return source::parse_subscript(text, limits);
    case Dialect::Fig:
      return source::parse_fig(text, limits);
    case Dialect::Kenpali:
      return source::parse_kenpali(text, limits);
    case Dialect::ScalarIq:
      return source::parse_scalariq(text, limits);
    case Dialect::Jse:
      break;
  }
  throw ir::Failure("SyntaxError", "JSE has no source text: its programs are JSON trees");
}

/// A chain such as `a + b + c` deepens the tree without nesting in the text, so the parsers' own count misses it.
void check_nesting(const Tree& tree, const ir::Limits& limits) {
  if (tree.node_count() <= limits.nesting) return;
  std::vector<std::pair<const Node*, std::uint64_t>> pending = {{&tree.root(), 1}};
  while (!pending.empty()) {
    const auto [node, depth] = pending.back();
    pending.pop_back();
    if (!node->is(NodeKind::Array) && !node->is(NodeKind::Object)) continue;
    if (depth > limits.nesting) fail_nesting(node->span, limits);
    for (const Node* child : node->children) pending.emplace_back(child, depth + 1);
  }
}

Program source_program(std::string_view text, std::optional<Dialect> dialect, const ir::Limits& limits) {
  Program program{{}, dialect.value_or(Dialect::Subscript), true};
  ir::on_large_stack([&] { program.tree = parse(text, program.dialect, limits); });
  check_nesting(program.tree, limits);
  return program;
}

bool starts_with_bracket(std::string_view text) {
  Cursor cursor(text);
  cursor.take_while(is_json_space);
  return cursor.peek() == '[' || cursor.peek() == '{';
}

bool is_limit(const ir::Failure& failure) { return failure.diagnostic().type == ir::kLimitError; }

/// Text that is neither a tree nor source gets the error of the reading that went further, which is the one meant.
Program tree_or_source(std::string_view text, std::optional<Dialect> dialect, const ir::Limits& limits) {
  Notation notation;
  try {
    notation = read_notation(text, limits);
  } catch (const ir::Failure& as_tree) {
    if (is_limit(as_tree)) throw;
    try {
      return source_program(text, dialect, limits);
    } catch (const ir::Failure& as_source) {
      if (is_limit(as_source) || as_source.diagnostic().location.span.end >= as_tree.diagnostic().location.span.begin) {
        throw;
      }
    }
    throw;
  }
  return tree_program(accept(std::move(notation)), dialect);
}

}  // namespace

Tree read_tree(std::string_view text, const ir::Limits& limits) {
  check_text(text, limits);
  return accept(read_notation(text, limits));
}

Program read_program(std::string_view text, std::optional<Dialect> dialect, Form form, const ir::Limits& limits) {
  if (form == Form::Tree || (form == Form::Detect && dialect == Dialect::Jse)) {
    return tree_program(read_tree(text, limits), dialect);
  }
  check_text(text, limits);
  if (form == Form::Detect && starts_with_bracket(text)) return tree_or_source(text, dialect, limits);
  return source_program(text, dialect, limits);
}

}  // namespace treejit::frontend
