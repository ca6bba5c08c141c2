#pragma once

// Finds the delimiter and the header of a CSV file.

#include <cstddef>
#include <optional>
#include <string_view>

#include "cli/table/csv_records.hpp"

namespace treejit::cli {

/// The delimiter that a first line such as `sep=;` names.
std::optional<char> declared_delimiter(std::string_view text);

/// The comma, semicolon, tab or bar that makes the most regular table of `start`, or `otherwise`.
char detect_delimiter(std::string_view start, char otherwise);

/// The index of the header among the records: the first that is not blank, a comment or a title.
std::size_t find_header(const CsvRecords& csv);

}  // namespace treejit::cli
