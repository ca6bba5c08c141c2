#include "cli/profile/text_report.hpp"

#include <algorithm>

#include "cli/profile/figures.hpp"

namespace treejit::cli {
namespace {

void append_table(std::string& text, const FigureTable& table) {
  std::vector<std::size_t> widths(table.headings.size() - 1);
  for (std::size_t column = 0; column < widths.size(); ++column) {
    widths[column] = table.headings[column].size();
    for (const FigureTable::Row& row : table.rows)
      widths[column] = std::max(widths[column], row.numbers[column].size());
  }
  const auto append_row = [&](const std::vector<std::string>& numbers, const std::string& label) {
    for (std::size_t column = 0; column < widths.size(); ++column) {
      text.append(2 + widths[column] - numbers[column].size(), ' ').append(numbers[column]);
    }
    text += "  " + label + "\n";
  };
  text += "\n" + table.title + " (" + table.method + ")\n";
  append_row(table.headings, table.headings.back());
  for (const FigureTable::Row& row : table.rows) append_row(row.numbers, row.label);
  if (table.omitted != 0) text += "  and " + std::to_string(table.omitted) + " more; --top shows them\n";
}

}  // namespace

std::string text_report(const Source& source, const Profile& profile, std::size_t most_rows) {
  std::string text;
  for (const Figure& figure : headline_figures(profile)) {
    text += figure.name + ": " + figure.value + (figure.method.empty() ? "" : " (" + figure.method + ")") + "\n";
  }
  for (const FigureTable& table : figure_tables(source, profile, most_rows)) append_table(text, table);
  return text;
}

}  // namespace treejit::cli
