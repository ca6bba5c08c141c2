#include "cli/table/csv_rows.hpp"

#include <algorithm>

#include "cli/table/cell_writer.hpp"
#include "cli/table/csv_records.hpp"
#include "cli/table/json_text.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

bool is_acceptable(const TableColumn& column, NumberReading reading) {
  if (!column.declared) return reading.form == NumberForm::Plain;
  if (reading.form >= NumberForm::Ambiguous) return false;
  return column.declared->holds(reading.value) && !(column.declared->integer && reading.form == NumberForm::TooLong);
}

std::string number_fault(const TableColumn& column, std::string_view text, NumberForm form) {
  const std::string cell = column.about_cell(text);
  const std::string as_text = column.type_flag(ColumnType::Text);
  const std::string either = "; pass " + as_text + " for text, or " + column.type_flag(ColumnType::Number);
  const bool other_mark = form == NumberForm::NotANumber && read_number(text, DecimalMark::Unknown).form != form;
  if (form == NumberForm::Ambiguous || other_mark) {
    return cell + ", whose decimal mark is unclear; pass --decimal point or --decimal comma, or " + as_text;
  }
  if (form == NumberForm::TooLong) return cell + ", an integer beyond 2^53" + either + " to round it";
  if (column.declared) return cell + ", which is not of its declared type, " + column.declared->name;
  if (form == NumberForm::Padded) return cell + " among numbers, which looks like an identifier" + either;
  if (form == NumberForm::Formatted) {
    return cell + ", a formatted number" + either + " to read $5 as 5, 5% as 0.05 and (5) as -5";
  }
  return cell + (column.has_values ? " among numbers" : " after nothing but nulls") + "; pass " + as_text +
         " (or --schema) to read the column as text, or --null " + (text.size() > 60 ? "TEXT" : shell_word(text)) +
         " if that means no value";
}

class CsvRows final : public Rows {
 public:
  CsvRows(const std::vector<TableColumn>& columns, const TableOptions& options, CsvStyle style)
      : columns_(columns), options_(options), style_(style) {}

  void parse(std::string_view chunk) override {
    const std::optional<FileError> fault = csv_.split(chunk, style_.delimiter);
    irregularities_ = {};
    std::erase_if(csv_.records(), [&](const CsvRecord& record) { return !admit(record); });
    if (fault) throw FileError(*fault);
    if (size() != 0 && is_totals(csv_.records().back())) irregularities_.totals_line = line_of(size() - 1);
  }

  [[nodiscard]] std::size_t size() const override { return csv_.records().size(); }
  [[nodiscard]] std::uint64_t line_of(std::size_t row) const override { return csv_.records()[row].line; }
  [[nodiscard]] std::uint64_t line_count() const override { return csv_.line_count(); }
  [[nodiscard]] Irregularities irregularities() const override { return irregularities_; }

  void convert(std::size_t index, ColumnBuffer& buffer, std::vector<CellFault>& faults) override {
    const TableColumn& column = columns_[index];
    const bool plain_numbers = column.type == ColumnType::Number && !options_.nulls.are_chosen() &&
                               !(column.declared && column.declared->integer);
    buffer.reset(column.type, size());
    std::size_t row = 0;
    for (const CsvRecord& record : csv_.records()) {
      const std::string_view cell = csv_.cell(record, index);
      if (double number = 0; plain_numbers && read_plain_number(cell, column.decimal, number)) {
        buffer.set_number(row, number);
      } else if (std::string fault = store(column, cell_text(cell, scratch_), buffer, row); !fault.empty()) {
        buffer.set_placeholder(row);
        faults.push_back({row, std::move(fault)});
      }
      ++row;
    }
  }

  void append_csv(std::size_t row, const Selection& selection, std::string& out) override {
    const CsvRecord& record = csv_.records()[row];
    const bool verbatim = record.standard && style_.delimiter == ',';
    if (verbatim && selection.everything && record.width >= columns_.size()) {
      out.append(csv_.cells(record, columns_.size())) += ',';
      return;
    }
    for (const std::size_t column : selection.columns) {
      const std::string_view cell = csv_.cell(record, column);
      if (verbatim) {
        out.append(cell);
      } else {
        const CellText content = cell_text(cell, scratch_);
        append_csv_cell(out, content.quoted ? content.text : cell, content.quoted);
      }
      out += ',';
    }
  }

  void append_json(std::size_t row, const Selection& selection, std::string& out) override {
    for (const std::size_t index : selection.columns) {
      append_json_string(out, columns_[index].name);
      out += ':';
      append_json_value(columns_[index], cell_text(csv_.cell(csv_.records()[row], index), scratch_), out);
      out += ',';
    }
  }

 private:
  bool is_totals(const CsvRecord& record) {
    std::string_view label = cell_text(csv_.cell(record, 0), scratch_).text;
    if (label.ends_with(':')) label.remove_suffix(1);
    return equals_ignoring_case(label, "total") || equals_ignoring_case(label, "totals") ||
           equals_ignoring_case(label, "grand total") || equals_ignoring_case(label, "sum");
  }

  /// Whether a record is a row of the table. Throws if it has too many cells.
  bool admit(const CsvRecord& record) {
    const std::size_t width = columns_.size();
    // In a table of one column, an empty line is the only way to write a null.
    if (width > 1 && csv_.is_blank(record)) {
      if (record.width == 1) return false;
      if (options_.keep_empty_rows) return true;
      ++irregularities_.empty_rows;
      return false;
    }
    if (width == 1 && !options_.keep_empty_rows && trimmed(csv_.cell(record, 0)).empty()) ++irregularities_.null_lines;
    if (record.width < width && irregularities_.short_rows++ == 0) irregularities_.first_short_line = record.line;
    if (record.width <= width) return true;
    if (style_.trailing_delimiter && record.width == width + 1 && trimmed(csv_.cell(record, width)).empty())
      return true;
    throw FileError("the row has " + counted(record.width, "cell") + " but the table has " + counted(width, "column") +
                        "; quote a cell that holds the delimiter, or settle the layout with --delimiter and --skip",
                    record.line);
  }

  [[nodiscard]] bool is_null(const TableColumn& column, CellText cell) const {
    if (column.type != ColumnType::Text) return options_.nulls.among_values(trimmed(cell.text));
    return column.nullable() && (!cell.quoted || style_.quotes_everything || options_.nulls.are_chosen()) &&
           options_.nulls.in_text(cell.text);
  }

  /// Returns the fault, if the cell has one.
  std::string store(const TableColumn& column, CellText cell, ColumnBuffer& buffer, std::size_t row) const {
    if (is_null(column, cell)) {
      if (!column.nullable()) {
        return column.about_cell(cell.text) + ", but is declared without nulls; write its type as " +
               column.declared->name + "?";
      }
      buffer.set_null(row);
    } else if (column.type == ColumnType::Number) {
      return store_number(column, trimmed(cell.text), buffer, row);
    } else if (column.type == ColumnType::Bool) {
      const std::string_view text = trimmed(cell.text);
      const std::optional<bool> value = text == "1" ? true : text == "0" ? false : read_bool(text);
      if (!value)
        return column.about_cell(text) + ", which is not a boolean; pass " + column.type_flag(ColumnType::Text);
      buffer.set_bool(row, *value);
    } else {
      buffer.set_text(row, cell.text);
    }
    return {};
  }

  static std::string store_number(const TableColumn& column, std::string_view text, ColumnBuffer& buffer,
                                  std::size_t row) {
    NumberReading reading{NumberForm::Plain};
    if (!read_plain_number(text, column.decimal, reading.value)) reading = read_number(text, column.decimal);
    if (!is_acceptable(column, reading)) return number_fault(column, text, reading.form);
    buffer.set_number(row, reading.value);
    return {};
  }

  /// A cell that does not fit its column's type passes through as a string, so that nothing is lost.
  void append_json_value(const TableColumn& column, CellText cell, std::string& out) const {
    const std::string_view text = trimmed(cell.text);
    if (is_null(column, cell)) {
      out += "null";
    } else if (const auto value = column.type == ColumnType::Bool ? read_bool(text) : std::nullopt) {
      out += *value ? "true" : "false";
    } else if (const auto reading =
                   column.type == ColumnType::Number ? read_number(text, column.decimal) : NumberReading{};
               reading.form != NumberForm::Plain) {
      append_json_string(out, cell.text);
    } else if (column.decimal != DecimalMark::Comma && column.decimal != DecimalMark::Unknown && is_json_number(text)) {
      out += text;
    } else {
      append_json_number(out, reading.value);
    }
  }

  const std::vector<TableColumn>& columns_;
  const TableOptions& options_;
  CsvStyle style_;
  CsvRecords csv_;
  Irregularities irregularities_;
  std::string scratch_;
};

}  // namespace

std::unique_ptr<Rows> make_csv_rows(const std::vector<TableColumn>& columns, const TableOptions& options,
                                    CsvStyle style) {
  return std::make_unique<CsvRows>(columns, options, style);
}

}  // namespace treejit::cli
