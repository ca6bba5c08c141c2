#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "cli/table/table.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {

/// The options that say how a table is read.
class TableFlags {
 public:
  void declare(Flags& flags);

  /// The schema of `--schema`, if that was given.
  [[nodiscard]] std::optional<Schema> load_schema() const;
  /// Opens a table for `programs` to read.
  [[nodiscard]] std::unique_ptr<Table> open(const std::string& path, std::span<const Source> programs) const;

 private:
  void declare_layout(Flags& flags);
  void declare_columns(Flags& flags);

  TableOptions options_;
  std::optional<std::string> schema_file_;
  std::vector<std::string> null_words_;
};

/// Reports what the table has guessed or skipped since the last call.
void report_warnings(Table& table);
/// Takes a schema file's name, or its text.
Schema read_schema(const std::string& argument);
TableFormat parse_table_format(const std::string& name);

}  // namespace treejit::cli
