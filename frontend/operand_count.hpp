#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>

namespace treejit::frontend {

/// How many operands an operator takes.
struct OperandCount {
  static constexpr std::size_t kUnbounded = std::numeric_limits<std::size_t>::max();

  std::size_t least = 0;
  std::size_t most = least;

  static constexpr OperandCount at_least(std::size_t count) { return {count, kUnbounded}; }
  /// That of a host function with these parameters.
  static constexpr OperandCount of(std::size_t parameters, bool variadic) {
    return variadic ? at_least(parameters - 1) : OperandCount{parameters};
  }

  [[nodiscard]] constexpr bool allows(std::size_t count) const { return least <= count && count <= most; }

  /// "abs takes 1 operand".
  [[nodiscard]] std::string rule(std::string_view name) const {
    const bool bounded = most != kUnbounded;
    std::string text = std::string(name) + (bounded ? " takes " : " takes at least ") + std::to_string(least);
    if (bounded && most != least) text += " to " + std::to_string(most);
    return text + ((bounded ? most : least) == 1 ? " operand" : " operands");
  }

  /// "abs takes 1 operand, found 2".
  [[nodiscard]] std::string mismatch(std::string_view name, std::size_t found) const {
    return rule(name) + ", found " + std::to_string(found);
  }
};

}  // namespace treejit::frontend
