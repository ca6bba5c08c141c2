#pragma once

// From JavaScript's regular expressions to RE2's. It lies here so that the frontend can refuse a literal while it
// compiles, with the words that the runtime uses for a computed pattern.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ir/support/function_ref.hpp"

namespace treejit::ir::js {

struct Pattern {
  /// Without the `u` flag it is for a subject in which each half of a surrogate pair is encoded by itself.
  std::string re2;
  std::vector<std::string> group_names;  ///< One for each group, from the first; empty if it has none.
  bool has_line_anchors = false;
};

/// How the subject holds a character that ends a line: as it is, or with a `\n` on both sides, which RE2's anchors see.
enum class LineEnds : std::uint8_t { Plain, Framed };

/// The members of the class `\p{name}`, or of its complement, in RE2's syntax; empty if there is no such property.
using PropertyMembers = FunctionRef<std::string(std::string_view name, bool negated)>;

/// `\x{first}-\x{last}`, a member of a class.
void append_class_range(std::string& out, char32_t first, char32_t last);

/// Throws a `SyntaxError` for what is malformed or cannot run in linear time.
Pattern translate_pattern(std::string_view source, std::string_view flags, PropertyMembers property_members,
                          LineEnds line_ends = LineEnds::Plain);

/// The same, but takes any name for a Unicode property.
void check_pattern(std::string_view source, std::string_view flags);

}  // namespace treejit::ir::js
