#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "cli/table/column.hpp"
#include "cli/table/json_text.hpp"

namespace treejit::cli {

/// The objects of a chunk, one a line.
class JsonLines {
 public:
  struct Line {
    std::size_t first = 0;  ///< Its members, among those of all lines.
    std::size_t end = 0;
    std::uint64_t number = 0;
  };

  /// The chunk ends with a line end. Throws a FileError for a line that is not an object.
  void split(std::string_view chunk);

  JsonScanner scanner;
  std::vector<Line> lines;
  std::vector<JsonMember> members;
  std::uint64_t line_count = 0;

 private:
  void add_line(std::string_view text);
};

/// A value as it was written, which is empty for a missing key.
inline bool is_json_null(std::string_view value) { return value.empty() || value == "null"; }
/// The type of column that holds a value which is not null.
ColumnType kind_of(std::string_view value);
/// Widens a column's type to hold one more value.
void widen(std::optional<ColumnType>& type, std::string_view value);

}  // namespace treejit::cli
