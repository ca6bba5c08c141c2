#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/table/column.hpp"

namespace treejit::cli {

enum class TableFormat : std::uint8_t { Csv, JsonLines };

/// What the user has settled about a table. All else is detected.
struct TableOptions {
  struct Declaration {
    std::string column;
    DeclaredType type;
  };

  std::optional<TableFormat> format;
  std::string encoding;
  std::optional<char> delimiter;
  std::optional<DecimalMark> decimal;
  std::optional<std::uint32_t> skip_lines;
  bool has_header = true;
  bool keep_empty_rows = false;
  NullWords nulls;
  std::vector<std::pair<std::string, std::string>> renames;
  std::vector<Declaration> types;  ///< A later one overrides an earlier one.
  /// The programs' text. One that quotes a word such as "NA" may not want it read as null.
  std::string program_text;
  std::size_t chunk_bytes = std::size_t{1} << 19;
};

/// The format that a file's extension names, if any.
std::optional<TableFormat> format_of_extension(std::string_view path);

}  // namespace treejit::cli
