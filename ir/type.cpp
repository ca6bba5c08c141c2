#include "ir/type.hpp"

#include <array>

namespace treejit::ir {

std::string_view kind_name(Kind kind) {
  constexpr std::array<std::string_view, kKindCount> kNames = {"undefined", "null",   "bool",     "number",
                                                               "string",    "array",  "object",   "function",
                                                               "error",     "stream", "instance", "cell"};
  return kNames[static_cast<std::size_t>(kind)];
}

std::string type_text(Type type) {
  if (type == Type(kAny)) return "any";
  if (type.is_never()) return "never";
  std::string text;
  const auto add = [&](Kind kind) {
    if (!type.may_be(bit(kind))) return;
    if (!text.empty()) text += '|';
    const bool ranged = kind == Kind::Number && type.range != Range::Any;
    text += !ranged ? kind_name(kind) : type.range == Range::Finite ? "finite" : "int32";
  };
  for (int kind = static_cast<int>(Kind::Bool); kind < kKindCount; ++kind) add(static_cast<Kind>(kind));
  add(Kind::Null);
  add(Kind::Undefined);
  return text;
}

}  // namespace treejit::ir
