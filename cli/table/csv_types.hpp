#pragma once

// Infers the types of CSV columns from a sample of their cells.

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <string_view>

#include "cli/table/column.hpp"
#include "cli/table/table_options.hpp"

namespace treejit::cli {

/// Which decimal marks some numbers could only have been written with.
struct MarkEvidence {
  bool point = false;
  bool comma = false;
};

/// Counts the forms of a column's cells.
class CellCensus {
 public:
  void add(std::string_view text, const TableOptions& options);

  [[nodiscard]] bool has_values() const { return values_ != 0; }
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] MarkEvidence marks() const { return {points_ != 0, commas_ != 0}; }

  /// Sets the column's type, unless it is declared, and its decimal mark. `file` is the evidence of all numeric
  /// columns.
  void decide(TableColumn& column, const TableOptions& options, char delimiter, MarkEvidence file) const;

 private:
  void add_number(std::string_view text);
  [[nodiscard]] bool is_boolean() const;
  [[nodiscard]] DecimalMark decimal_mark(char delimiter, MarkEvidence file) const;

  std::size_t values_ = 0;
  std::size_t numbers_ = 0;
  std::size_t identifiers_ = 0;
  std::size_t points_ = 0;
  std::size_t commas_ = 0;
  std::size_t true_or_false_ = 0;
  std::size_t other_bools_ = 0;
  std::set<std::string, std::less<>> bool_words_;  ///< Other than `true` and `false`.
  std::set<std::string, std::less<>> null_words_;
};

}  // namespace treejit::cli
