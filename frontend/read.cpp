#include "frontend/read.hpp"

#include <utility>

#include "frontend/reader/cursor.hpp"
#include "frontend/reader/notation.hpp"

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

}  // namespace

Tree read_tree(std::string_view text, const ir::Limits& limits) {
  check_text(text, limits);
  return accept(read_notation(text, limits));
}

Program read_program(std::string_view text, std::optional<Dialect> dialect, Form form, const ir::Limits& limits) {
  if (form == Form::Source) throw ir::Failure("SyntaxError", "expected a tree");
  return tree_program(read_tree(text, limits), dialect);
}

}  // namespace treejit::frontend
