#pragma once

// JavaScript's tokens. Only the parser can tell that a template or a regular expression starts, so it asks for those.

#include <string>

#include "frontend/source/token.hpp"

namespace treejit::frontend::source {

Token scan_subscript(Cursor& cursor);

struct TemplatePart {
  std::string text;
  ir::Span span;
  bool is_last = false;
};

/// From just after a backquote or a substitution's `}`, to just after the next `${` or the closing backquote.
TemplatePart scan_template_part(Cursor& cursor, const ir::Span& opener);

struct RegexLiteral {
  std::string_view pattern;
  std::string_view flags;
};

/// The rest of the literal whose start was scanned as the operator `/` or `/=`.
RegexLiteral scan_regex(Cursor& cursor, const ir::Span& opener);

}  // namespace treejit::frontend::source
