#include "frontend/reader/detect.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "frontend/jse/symbol.hpp"
#include "frontend/read.hpp"
#include "frontend/reader/cursor.hpp"
#include "frontend/words.hpp"

namespace treejit::frontend {
namespace {

/// In the order of `Dialect`.
constexpr std::array<std::string_view, 5> kDialectNames = {"subscript", "fig", "jse", "kenpali", "scalariq"};
constexpr std::array<std::string_view, 5> kFigTags = {"name", "number", "string", "bool", "call"};
constexpr std::array<std::string_view, 14> kKenpaliTypes = {
    "literal", "name",  "block",  "array", "object",   "function",     "call",
    "index",   "catch", "spread", "rest",  "optional", "arrayPattern", "objectPattern"};

/// Removes a final `:digits`.
bool strip_offset(std::string_view& tag) {
  const std::size_t colon = tag.rfind(':');
  if (colon == std::string_view::npos || colon + 1 == tag.size()) return false;
  const std::string_view digits = tag.substr(colon + 1);
  tag = tag.substr(0, colon);
  return std::all_of(digits.begin(), digits.end(), is_digit);
}

bool is_fig_tag(std::string_view tag) {
  if (is_among(kFigTags, tag)) return true;
  const bool has_end = strip_offset(tag);
  return has_end && strip_offset(tag);
}

/// JSE or Fig, which show anywhere in a tree.
std::optional<Dialect> dialect_by_tags(const Node& root) {
  std::optional<Dialect> found;
  std::vector<const Node*> pending = {&root};
  while (!pending.empty()) {
    const Node& node = *pending.back();
    pending.pop_back();
    if (node.is(NodeKind::Array) && node.size() > 0 && node[0].is(NodeKind::String)) {
      if (jse::is_symbol(node[0].text)) return Dialect::Jse;
      if (!found && is_fig_tag(node[0].text)) found = Dialect::Fig;
    }
    for (const Node* child : node.children) {
      if (jse::is_symbol(child->key)) return Dialect::Jse;
      if (child->size() > 0) pending.push_back(child);
    }
  }
  return found;
}

}  // namespace

std::optional<Dialect> dialect_by_shape(const Node& root) {
  if (root.find("op") != nullptr && root.find("av") != nullptr) return Dialect::ScalarIq;
  const Node* type = root.find("type");
  if (type != nullptr && is_among(kKenpaliTypes, type->text)) return Dialect::Kenpali;
  if (const std::optional<Dialect> tagged = dialect_by_tags(root)) return tagged;
  if (root.is(NodeKind::Array) || root.is(NodeKind::String)) return Dialect::Subscript;
  return std::nullopt;
}

Dialect detect_dialect(const Node& root) {
  if (const std::optional<Dialect> dialect = dialect_by_shape(root)) return *dialect;
  throw ir::Failure("SyntaxError",
                    "the tree's shape does not show its dialect; name one of subscript, fig, jse, kenpali or scalariq",
                    location_of(root));
}

std::string_view dialect_name(Dialect dialect) { return kDialectNames[static_cast<std::size_t>(dialect)]; }

std::optional<Dialect> dialect_named(std::string_view name) {
  for (std::size_t i = 0; i < kDialectNames.size(); ++i) {
    if (kDialectNames[i] == name) return static_cast<Dialect>(i);
  }
  return std::nullopt;
}

}  // namespace treejit::frontend
