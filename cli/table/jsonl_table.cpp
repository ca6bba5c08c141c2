#include "cli/table/jsonl_table.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "cli/table/cell_writer.hpp"
#include "cli/table/json_text.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::size_t kNoColumn = ~std::size_t{0};

/// The objects of a chunk, one a line.
class JsonLines {
 public:
  struct Line {
    std::size_t first = 0;  ///< Its members, among those of all lines.
    std::size_t end = 0;
    std::uint64_t number = 0;
  };

  void split(std::string_view chunk) {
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

  JsonScanner scanner;
  std::vector<Line> lines;
  std::vector<JsonMember> members;
  std::uint64_t line_count = 0;

 private:
  void add_line(std::string_view text) {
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
};

bool is_null(std::string_view value) { return value.empty() || value == "null"; }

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

/// Widens a column's type to hold one more value.
void widen(std::optional<ColumnType>& type, std::string_view value) {
  if (!is_null(value)) type = !type || type == kind_of(value) ? kind_of(value) : ColumnType::Json;
}

struct KeyHash : std::hash<std::string_view> {
  using is_transparent = void;
};
using KeyIndex = std::unordered_map<std::string, std::size_t, KeyHash, std::equal_to<>>;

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
      } else if (!is_null(value)) {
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
    if (is_null(value)) {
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

class JsonlTable final : public Table {
 public:
  explicit JsonlTable(Input input) : Table(std::move(input)) {
    input_.chunks.next(first_chunk_);
    JsonLines json;
    json.split(first_chunk_);
    std::vector<std::string> headings;
    collect_keys(json, headings);
    add_columns(headings);
    infer_types(json);
    if (!input_.options.types.empty() || !input_.options.renames.empty()) add_named_keys();
  }

  bool find_late_columns() override {
    if (std::exchange(searched_, true)) return false;
    JsonLines json;
    std::vector<std::string> headings;
    look_ahead([&](std::string_view chunk) {
      const auto collect = [&](std::string_view key) { collect_key(key, headings); };
      if (!json.scanner.visit_keys(chunk, collect)) {
        json.split(chunk);
        collect_keys(json, headings);
      }
      return true;
    });
    add_columns(headings);
    return !headings.empty();
  }

  [[nodiscard]] std::unique_ptr<Rows> make_rows() const override {
    return std::make_unique<JsonlRows>(columns_, keys_, !input_.options.renames.empty());
  }

 private:
  void collect_keys(JsonLines& json, std::vector<std::string>& headings) {
    for (const JsonMember& member : json.members) collect_key(json.scanner.unquote(member.key), headings);
  }

  void collect_key(std::string_view key, std::vector<std::string>& headings) {
    if (keys_.contains(key)) return;
    keys_.emplace(key, keys_.size());
    headings.emplace_back(key);
  }

  void infer_types(JsonLines& json) {
    std::vector<std::optional<ColumnType>> types(columns_.size());
    for (const JsonMember& member : json.members) {
      widen(types[keys_.find(json.scanner.unquote(member.key))->second], member.value);
    }
    for (std::size_t index = 0; index < columns_.size(); ++index) {
      if (!columns_[index].declared) columns_[index].type = types[index].value_or(ColumnType::Number);
    }
  }

  /// A key that the user names may be missing from any number of lines, even from all.
  void add_named_keys() {
    const TableOptions& options = input_.options;
    std::vector<std::string> headings;
    for (const auto& rename : options.renames) collect_key(rename.first, headings);
    for (const auto& declaration : options.types) {
      const auto gives_name = [&](const auto& rename) { return rename.second == declaration.column; };
      if (std::none_of(options.renames.begin(), options.renames.end(), gives_name))
        collect_key(declaration.column, headings);
    }
    add_columns(headings);
    require_named_columns();
  }

  KeyIndex keys_;
  bool searched_ = false;
};

}  // namespace

std::unique_ptr<Table> open_jsonl_table(Table::Input input) { return std::make_unique<JsonlTable>(std::move(input)); }

}  // namespace treejit::cli
