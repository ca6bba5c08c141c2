#include "cli/table/column.hpp"

#include <cmath>

#include "cli/table/text.hpp"

namespace treejit::cli {

std::string_view type_name(ColumnType type) {
  switch (type) {
    case ColumnType::Number:
      return "float64";
    case ColumnType::Bool:
      return "bool";
    case ColumnType::Text:
      return "string";
    case ColumnType::Json:
      break;
  }
  return "json";
}

bool DeclaredType::holds(double number) const {
  return !integer || (number == std::trunc(number) && number >= least && number <= most);
}

std::optional<DeclaredType> parse_declared_type(std::string_view spelling) {
  DeclaredType declared{.nullable = spelling.ends_with('?')};
  if (declared.nullable) spelling.remove_suffix(1);
  declared.name = spelling;
  for (const ColumnType type : {ColumnType::Number, ColumnType::Bool, ColumnType::Text, ColumnType::Json}) {
    declared.type = type;
    if (spelling == type_name(type)) return declared;
  }
  declared.type = ColumnType::Text;
  if (spelling == "large_string" || spelling == "string_view") return declared;
  declared.type = ColumnType::Number;
  declared.bytes = sizeof(float);
  if (spelling == "float32") return declared;
  const bool is_signed = !spelling.starts_with('u');
  for (const int bits : {8, 16, 32, 64}) {
    if (spelling.substr(is_signed ? 0 : 1) != "int" + std::to_string(bits)) continue;
    const double count = std::ldexp(1.0, is_signed ? bits - 1 : bits);
    declared.integer = true;
    declared.bytes = bits / 8;
    declared.least = is_signed ? -count : 0;
    declared.most = count - 1;
    return declared;
  }
  return std::nullopt;
}

std::string TableColumn::type_flag(ColumnType other) const {
  return "--type " + shell_word(name + "=" + std::string(type_name(other)));
}

std::string TableColumn::about_cell(std::string_view cell) const {
  return "column " + shown(name) + " holds " + shown(cell);
}

}  // namespace treejit::cli
