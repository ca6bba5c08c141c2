#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "cli/table/cell_values.hpp"

namespace treejit::cli {

enum class ColumnType : std::uint8_t { Number, Bool, Text, Json };

/// The type's name in a schema.
std::string_view type_name(ColumnType type);

/// A type that the user gave a column.
struct DeclaredType {
  std::string name;
  ColumnType type = ColumnType::Text;
  bool nullable = true;
  bool readable = true;  ///< Otherwise only a program that does not read the column may run.
  bool integer = false;
  std::size_t bytes = 8;  ///< Of a number.
  double least = 0;       ///< Of an integer type.
  double most = 0;

  [[nodiscard]] bool holds(double number) const;
};

/// Reads a schema's spelling of a type, such as `int32?`. Empty for one that a text file cannot hold.
std::optional<DeclaredType> parse_declared_type(std::string_view spelling);

struct TableColumn {
  std::string heading;  ///< As the file has it.
  std::string name;     ///< Unique in the table, and never empty.
  ColumnType type = ColumnType::Number;
  DecimalMark decimal = DecimalMark::LikelyPoint;
  std::optional<DeclaredType> declared;
  bool has_values = false;    ///< Whether inference saw anything but nulls.
  bool may_be_words = false;  ///< Its booleans are spelt `yes`, `N` or the like, which a program may want as text.
  std::string warning;        ///< What a user should hear, but only if a program reads the column.

  [[nodiscard]] bool nullable() const { return !declared || declared->nullable; }
  /// The flag that would give this column a type.
  [[nodiscard]] std::string type_flag(ColumnType other) const;
  /// The start of a message about one of its cells.
  [[nodiscard]] std::string about_cell(std::string_view cell) const;
};

}  // namespace treejit::cli
