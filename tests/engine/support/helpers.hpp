#pragma once

#include <string>
#include <vector>

#include "tests/engine/support/arrow_builder.hpp"
#include "treejit/treejit.hpp"

namespace treejit::testing {

inline constexpr Tier kTiers[] = {Tier::Interpreter, Tier::Native, Tier::Vector};

/// `[{"x":0},{"x":1},...]`.
inline std::string counting_rows(int count) {
  std::string rows = "[";
  for (int row = 0; row < count; ++row) rows += (row == 0 ? "{\"x\":" : ",{\"x\":") + std::to_string(row) + '}';
  return rows + ']';
}

/// The cells as JSON, with spaces between.
inline std::string text_of(const Column& column) {
  std::string text;
  for (std::int64_t row = 0; row < column.array().length; ++row) text += (row == 0 ? "" : " ") + column[row].json();
  return text;
}

/// What the work throws; a diagnostic of type "none" if it does not.
template <class Work>
Diagnostic error_of(const Work& work) {
  try {
    static_cast<void>(work());
  } catch (const Error& error) {
    return error.diagnostic();
  }
  return {"none"};
}

inline Source kenpali(std::string_view text) { return Source(text, {.dialect = Dialect::Kenpali}); }

/// A Kenpali program, whose `add` raises for a null, and which stays in the vector tier all the same.
inline Source fails_on_null() { return kenpali("add(x, 1)"); }

}  // namespace treejit::testing
