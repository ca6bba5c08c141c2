#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace treejit::cli {

inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
inline bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }

/// Without spaces, tabs, line ends and no-break spaces at either end.
std::string_view trimmed(std::string_view text);
bool equals_ignoring_case(std::string_view text, std::string_view lower_case);

/// The line, from 1, of a byte. LF, CRLF and CR each end a line.
std::uint64_t line_at(std::string_view text, std::size_t offset);

/// A value for a message: in quotes, on one line, without control characters, and cut short if long.
std::string shown(std::string_view value);
/// A word as a shell takes it.
std::string shell_word(std::string_view word);
/// "1 row", "2 rows".
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace treejit::cli
