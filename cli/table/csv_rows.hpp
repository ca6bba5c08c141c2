#pragma once

#include <memory>
#include <vector>

#include "cli/table/table.hpp"

namespace treejit::cli {

/// How the rows of one CSV file are written.
struct CsvStyle {
  char delimiter = ',';
  bool trailing_delimiter = false;  ///< Rows end with a delimiter that the header lacks.
  bool quotes_everything = false;   ///< So quotes do not set `"NA"` and `""` apart from null.
};

std::unique_ptr<Rows> make_csv_rows(const std::vector<TableColumn>& columns, const TableOptions& options,
                                    CsvStyle style);

}  // namespace treejit::cli
