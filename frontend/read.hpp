#pragma once

// From a program's text to its tree, and back. A fault in the text is an `ir::Failure`: a `SyntaxError` with the place
// and what was expected there, or a `LimitError` for `program_bytes` or `nesting`. Any thread's stack is large enough.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "frontend/tree.hpp"
#include "ir/support/limits.hpp"

namespace treejit::frontend {

/// Reads UTF-8 JSON with Subscript's additions: elisions, single quotes, `undefined`, `NaN` and `Infinity`.
/// A key that an object repeats is an error.
Tree read_tree(std::string_view text, const ir::Limits& limits);

/// Compact JSON that reads back to a tree with the same meaning. Only an `undefined` or `NaN` that is not a Subscript
/// literal has no JSON form, and is written by its name.
std::string write_tree(const Node& root);

/// The dialect that the tree's shape shows. Throws a `SyntaxError` that lists the dialects when none fits.
Dialect detect_dialect(const Node& root);

/// `subscript`, `fig`, `jse`, `kenpali` or `scalariq`.
std::string_view dialect_name(Dialect dialect);
std::optional<Dialect> dialect_named(std::string_view name);

/// How a program's text is read. `Detect` takes it as a tree if it is JSE, or if it starts with `[` or `{` and reads
/// as one.
enum class Form : std::uint8_t { Detect, Tree, Source };

struct Program {
  Tree tree;
  Dialect dialect = Dialect::Subscript;
  bool from_source = false;
};

/// Without a dialect, a tree's is detected and source text is Subscript.
Program read_program(std::string_view text, std::optional<Dialect> dialect, Form form, const ir::Limits& limits);

}  // namespace treejit::frontend
