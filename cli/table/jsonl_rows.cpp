#include "cli/table/jsonl_rows.hpp"

#include <utility>

#include "cli/table/cell_writer.hpp"
#include "cli/table/jsonl_records.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::size_t kNoColumn = ~std::size_t{0};

class JsonlRows final : public Rows {
 public:
  JsonlRows(const std::vector<TableColumn>& columns, const KeyIndex& keys, bool renames)
      : columns_(columns), keys_(keys), renames_(renames) {}

  void parse(std::string_view chunk) override {
    json_.split(chunk);
    column_of_member_.clear();
    last_row_with_column_.assign(columns_.size(), kNoColumn);
    for (std::size_t row = 0; row < size(); ++row) {
      std::size_t column = kNoColumn;
      for (std::size_t member = json_.lines[row].first; member < json_.lines[row].end; ++member) {
        const std::string_view key = json_.scanner.unquote(json_.members[member].key);
        column = find_column(key, column + 1);
        column_of_member_.push_back(column);
        if (column != kNoColumn && std::exchange(last_row_with_column_[column], row) == row) {
          throw FileError("the key " + shown(key) + " comes twice in one object", line_of(row));
        }
      }
    }
  }

  [[nodiscard]] std::size_t size() const override { return json_.lines.size(); }
  [[nodiscard]] std::uint64_t line_of(std::size_t row) const override { return json_.lines[row].number; }
  [[nodiscard]] std::uint64_t line_count() const override { return json_.line_count; }

  void convert(std::size_t index, ColumnBuffer& buffer, std::vector<CellFault>& faults) override {
    const TableColumn& column = columns_[index];
    std::optional<ColumnType> type;
    values_.clear();
    for (std::size_t row = 0; row < size(); ++row) widen(type, values_.emplace_back(value_of(row, index)));
    buffer.reset(column.declared ? column.type : type.value_or(column.type), size());
    for (std::size_t row = 0; row < size(); ++row) {
      if (std::string fault = store(column, values_[row], buffer, row); !fault.empty()) {
        buffer.set_placeholder(row);
        faults.push_back({row, std::move(fault)});
      }
    }
  }

  void append_csv(std::size_t row, const Selection& selection, std::string& out) override {
    values_.assign(columns_.size(), {});
    for (std::size_t member = json_.lines[row].first; member < json_.lines[row].end; ++member) {
      if (column_of_member_[member] != kNoColumn) {
        values_[column_of_member_[member]] = json_.members[member].value;
      } else if (selection.everything) {
        throw FileError("the key " + shown(json_.scanner.unquote(json_.members[member].key)) +
                            " first comes after the CSV header was written; pass --format jsonl, choose columns with "
                            "--select, declare it with --type, or read from a file",
                        line_of(row));
      }
    }
    for (const std::size_t column : selection.columns) {
      const std::string_view value = values_[column];
      if (value.starts_with('"')) {
        append_csv_text(out, json_.scanner.unquote(value));
      } else if (!is_json_null(value)) {
        append_csv_cell(out, value, false);
      }
      out += ',';
    }
  }

  void append_json(std::size_t row, const Selection& selection, std::string& out) override {
    const auto append = [&](std::size_t column, const JsonMember& member) {
      if (column == kNoColumn || !renames_ || columns_[column].heading.empty()) {
        out += member.key;
      } else {
        append_json_string(out, columns_[column].name);
      }
      out.append(1, ':').append(member.value) += ',';
    };
    if (selection.everything) {
      for (std::size_t member = json_.lines[row].first; member < json_.lines[row].end; ++member) {
        if (column_of_member_[member] == kNoColumn) require_not_result(row, member, selection);
        append(column_of_member_[member], json_.members[member]);
      }
      return;
    }
    for (const std::size_t column : selection.columns) {
      if (const JsonMember* member = member_of(row, column)) append(column, *member);
    }
  }

 private:
  /// Keys mostly come in the same order on every line, which saves hashing them.
  [[nodiscard]] std::size_t find_column(std::string_view key, std::size_t likely) const {
    if (likely < columns_.size() && columns_[likely].heading == key) return likely;
    const auto found = keys_.find(key);
    return found == keys_.end() ? kNoColumn : found->second;
  }

  [[nodiscard]] const JsonMember* member_of(std::size_t row, std::size_t column) const {
    const JsonLines::Line& line = json_.lines[row];
    if (line.first + column < line.end && column_of_member_[line.first + column] == column) {
      return &json_.members[line.first + column];
    }
    for (std::size_t member = line.first; member < line.end; ++member) {
      if (column_of_member_[member] == column) return &json_.members[member];
    }
    return nullptr;
  }

  [[nodiscard]] std::string_view value_of(std::size_t row, std::size_t column) const {
    const JsonMember* member = member_of(row, column);
    return member != nullptr ? member->value : std::string_view();
  }

  void require_not_result(std::size_t row, std::size_t member, const Selection& selection) {
    if (json_.scanner.unquote(json_.members[member].key) != selection.result_name) return;
    throw FileError("the row has a key " + shown(selection.result_name) + "; give the result another name with --as",
                    line_of(row));
  }

  /// Returns the fault, if the value has one.
  std::string store(const TableColumn& column, std::string_view value, ColumnBuffer& buffer, std::size_t row) {
    const auto misfit = [&] {
      return column.about_cell(value.starts_with('"') ? json_.scanner.unquote(value)
                               : value.empty()        ? "null"
                                                      : value) +
             ", which is not of its declared type, " + column.declared->name;
    };
    if (is_json_null(value)) {
      if (!column.nullable()) return misfit();
      buffer.set_null(row);
      return {};
    }
    const ColumnType kind = kind_of(value);
    if (buffer.type() == ColumnType::Text) {
      buffer.set_text(row, kind == ColumnType::Text ? json_.scanner.unquote(value) : value);
    } else if (buffer.type() == ColumnType::Bool) {
      if (kind != ColumnType::Bool) return misfit();
      buffer.set_bool(row, value == "true");
    } else if (buffer.type() == ColumnType::Json && kind != ColumnType::Number) {
      buffer.set_text(row, value);
    } else {
      const std::string_view text = kind == ColumnType::Text ? json_.scanner.unquote(value) : value;
      NumberReading reading{NumberForm::Plain};
      if (!read_plain_number(text, DecimalMark::Point, reading.value))
        reading = read_number(text, DecimalMark::LikelyPoint);
      if (reading.form == NumberForm::TooLong && (!column.declared || column.declared->integer)) {
        return column.about_cell(text) + ", an integer beyond 2^53; pass " + column.type_flag(ColumnType::Text) +
               " for text, or " + column.type_flag(ColumnType::Number) + " to round it";
      }
      if (reading.form >= NumberForm::Ambiguous && !column.declared) {
        return column.about_cell(text) + ", which is beyond the range of a number";
      }
      if (column.declared && (reading.form >= NumberForm::Ambiguous || !column.declared->holds(reading.value))) {
        return misfit();
      }
      store_number(reading.value, buffer, row);
    }
    return {};
  }

  static void store_number(double number, ColumnBuffer& buffer, std::size_t row) {
    if (buffer.type() == ColumnType::Number) return buffer.set_number(row, number);
    std::string text;
    append_json_number(text, number);
    buffer.set_text(row, text);
  }

  const std::vector<TableColumn>& columns_;
  const KeyIndex& keys_;
  bool renames_;
  JsonLines json_;
  std::vector<std::size_t> column_of_member_;
  std::vector<std::size_t> last_row_with_column_;
  std::vector<std::string_view> values_;
};

}  // namespace

std::unique_ptr<Rows> make_jsonl_rows(const std::vector<TableColumn>& columns, const KeyIndex& keys, bool renames) {
  return std::make_unique<JsonlRows>(columns, keys, renames);
}

}  // namespace treejit::cli
