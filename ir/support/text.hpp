#pragma once

// Text is WTF-8 everywhere: UTF-8 that may also hold unpaired surrogates, which JavaScript's strings can.

#include <cstddef>
#include <string>
#include <string_view>

namespace treejit::ir {

/// JavaScript's Number::toString: the shortest digits that round-trip, `1e+21`, `1e-7`, `NaN`, and `0` for -0.
void append_number(std::string& out, double number);
std::string number_text(double number);

/// Appends `text` as a quoted JSON string. An unpaired surrogate is escaped, so the result is valid UTF-8.
void append_quoted(std::string& out, std::string_view text);
std::string quoted(std::string_view text);

/// Appends `/key` to a JSON pointer.
void append_pointer_step(std::string& pointer, std::string_view key);

/// Appends a code point. A low surrogate that follows a high one joins it.
void append_code_point(std::string& out, char32_t code_point);

/// Reads the code point at `position` and moves past it. A malformed byte reads as U+FFFD.
char32_t next_code_point(std::string_view text, std::size_t& position);

}  // namespace treejit::ir
