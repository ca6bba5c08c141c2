#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/table/file_error.hpp"

namespace treejit::cli {

struct CsvRecord {
  std::uint32_t first = 0;  ///< Its first cell, among those of all records.
  std::uint32_t width = 0;
  std::uint32_t line = 0;  ///< Where it starts, from 1.
  bool standard = true;    ///< Its quotes are as RFC 4180 has them, so its bytes can be copied to the output.
};

/// Where the records and cells of a CSV text are. It copies nothing, so the text must outlive it.
class CsvRecords {
 public:
  /// `text` ends with a line end. Stops at a malformed record, keeps those before it, and returns the fault.
  std::optional<FileError> split(std::string_view text, char delimiter);

  std::vector<CsvRecord>& records() { return records_; }
  [[nodiscard]] const std::vector<CsvRecord>& records() const { return records_; }
  [[nodiscard]] std::uint32_t line_count() const { return line_ - 1; }

  /// A cell as it was written, with its quotes and spaces. Empty past the record's end.
  [[nodiscard]] std::string_view cell(const CsvRecord& record, std::size_t column) const {
    return column < record.width ? span(record.first + column, 1) : std::string_view();
  }
  /// A record's first cells with the delimiters between them.
  [[nodiscard]] std::string_view cells(const CsvRecord& record, std::size_t count) const {
    return span(record.first, count);
  }
  /// Whether no cell holds anything but spaces and empty quotes.
  [[nodiscard]] bool is_blank(const CsvRecord& record) const;

 private:
  class Scanner;

  [[nodiscard]] std::string_view span(std::size_t first, std::size_t count) const {
    return {text_.data() + starts_[first], starts_[first + count] - starts_[first] - 1};
  }
  void skip_quoted_cell(Scanner& scanner, std::size_t opening, CsvRecord& record);

  std::string_view text_;
  char delimiter_ = ',';
  std::uint32_t line_ = 1;
  std::vector<std::uint32_t> starts_;  ///< Of each cell, and after each record where one more cell would start.
  std::vector<CsvRecord> records_;
};

/// Whether only spaces stand between this quote and the start of its cell. Any other quote is ordinary text.
bool opens_quoted_cell(std::string_view text, std::size_t quote, char delimiter);

struct CellText {
  std::string_view text;
  bool quoted = false;
};

/// What a written cell holds: the inside of its quotes, or else its text without the spaces round it.
/// The result may point into `scratch`.
CellText cell_text(std::string_view cell, std::string& scratch);

}  // namespace treejit::cli
