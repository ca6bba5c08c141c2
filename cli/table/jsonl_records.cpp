#include "cli/table/jsonl_records.hpp"

#include <algorithm>

#include "cli/table/file_error.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {

void JsonLines::split(std::string_view chunk) {
  lines.clear();
  members.clear();
  line_count = 0;
  const bool has_returns = chunk.find('\r') != chunk.npos;
  while (!chunk.empty()) {
    const std::size_t end =
        has_returns ? std::find_if(chunk.begin(), chunk.end(), is_line_end) - chunk.begin() : chunk.find('\n');
    const std::string_view text = trimmed(chunk.substr(0, end));
    chunk.remove_prefix(end + (chunk.substr(end, 2) == "\r\n" ? 2 : 1));
    ++line_count;
    if (!text.empty()) add_line(text);
  }
}

void JsonLines::add_line(std::string_view text) {
  const std::size_t first = members.size();
  const char* fault = scanner.split_object(text, members);
  for (std::size_t index = first; fault == nullptr && index < members.size(); ++index) {
    fault = scanner.check_value(members[index].value);
  }
  if (fault != nullptr) {
    const bool whole_document = text.starts_with('[') || text == "{";
    throw FileError("the line " + shown(text) + " is not a JSON object: " + fault +
                        (whole_document ? "; JSON Lines has one object a line, as jq -c '.[]' writes an array" : ""),
                    line_count);
  }
  lines.push_back({first, members.size(), line_count});
}

ColumnType kind_of(std::string_view value) {
  switch (value.front()) {
    case '"':
      return ColumnType::Text;
    case 't':
    case 'f':
      return ColumnType::Bool;
    case '[':
    case '{':
      return ColumnType::Json;
    default:
      return ColumnType::Number;
  }
}

void widen(std::optional<ColumnType>& type, std::string_view value) {
  if (!is_json_null(value)) type = !type || type == kind_of(value) ? kind_of(value) : ColumnType::Json;
}

}  // namespace treejit::cli
