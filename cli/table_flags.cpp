#include "cli/table_flags.hpp"

#include <limits>
#include <utility>

#include "cli/context_flags.hpp"
#include "cli/diagnostics.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

char parse_delimiter(const std::string& value) {
  if (value == "tab" || value == "\\t") return '\t';
  if (value.size() != 1 || value == "\"" || is_line_end(value.front()) || (value.front() & 0x80) != 0) {
    throw UsageError(shown(value) + " is not one ASCII character other than a quote, or the word tab");
  }
  return value.front();
}

/// Splits at the last `=`, since a column's name may hold one.
std::pair<std::string, std::string> split_pair(const std::string& value, std::string_view form) {
  const std::size_t equals = value.rfind('=');
  if (equals == value.npos || equals == 0 || equals + 1 == value.size()) {
    throw UsageError(shown(value) + " is not " + std::string(form));
  }
  return {value.substr(0, equals), value.substr(equals + 1)};
}

/// A schema written for Arrow data may have types that a text file holds as JSON.
DeclaredType declared_type(const Field& field) {
  if (auto type = parse_declared_type(field.type)) return *type;
  if (field.type.starts_with("list") || field.type.starts_with("struct")) {
    return {.name = "json", .type = ColumnType::Json, .nullable = field.type.ends_with('?')};
  }
  return {.name = field.type, .readable = false};
}

}  // namespace

TableFormat parse_table_format(const std::string& name) {
  return parse_choice(name, {"csv", "jsonl"}) == 0 ? TableFormat::Csv : TableFormat::JsonLines;
}

void TableFlags::declare(Flags& flags) {
  declare_layout(flags);
  declare_columns(flags);
}

void TableFlags::declare_layout(Flags& flags) {
  flags.group("Reading the table (all detected unless given)");
  flags.option("--input-format", "NAME", "csv or jsonl",
               [this](const std::string& name) { options_.format = parse_table_format(name); });
  flags.option("--encoding", "NAME", "Such as utf-8, windows-1251 or shift_jis", [this](const std::string& name) {
    if (!is_known_encoding(name)) throw UsageError("there is no encoding named " + shown(name));
    options_.encoding = name;
  });
  flags.option("--delimiter", "CHAR", "What parts the cells: a character, or tab",
               [this](const std::string& value) { options_.delimiter = parse_delimiter(value); });
  flags.option("--decimal", "MARK", "point for 1,234.5 or comma for 1.234,5", [this](const std::string& mark) {
    options_.decimal =
        parse_choice(mark, {"point", "comma", ".", ","}) % 2 == 0 ? DecimalMark::Point : DecimalMark::Comma;
  });
  flags.option("--skip", "N", "The number of lines above the header", [this](const std::string& count) {
    options_.skip_lines = parse_count(count, 0, std::numeric_limits<std::uint32_t>::max());
  });
  flags.flag("--no-header", "The columns have no names, and are column_1, column_2...",
             [this] { options_.has_header = false; });
  flags.flag("--keep-empty-rows", "Read a row of bare delimiters as nulls",
             [this] { options_.keep_empty_rows = true; });
}

void TableFlags::declare_columns(Flags& flags) {
  flags.option("--schema", "FILE", "A JSON object of column types, such as {\"id\": \"string\"}",
               [this](const std::string& file) { schema_file_ = file; });
  flags.repeated("--type", "NAME=TYPE", "One column's type: float64, int64, bool, string, json...",
                 [this](const std::string& value) {
                   const auto [name, spelling] = split_pair(value, "NAME=TYPE");
                   std::optional<DeclaredType> type = parse_declared_type(spelling);
                   if (!type)
                     throw UsageError(shown(spelling) + " is not float64, an integer type, bool, string or json");
                   type->nullable = true;
                   options_.types.push_back({name, *type});
                 });
  flags.repeated("--null", "TEXT", "A cell that means null, in place of NA, NULL and the like",
                 [this](const std::string& word) { null_words_.push_back(word); });
  flags.repeated("--rename", "OLD=NEW", "The name by which programs reach a column",
                 [this](const std::string& value) { options_.renames.push_back(split_pair(value, "OLD=NEW")); });
}

void report_warnings(Table& table) {
  for (const std::string& warning : table.take_warnings()) report_warning(table.name(), warning);
}

Schema read_schema(const std::string& argument) {
  const std::string text = read_json_object(argument);
  const std::string name = argument.starts_with('{') ? "<argument>" : display_name(argument);
  return within_program({name, text, false}, [&] { return Schema::from_json(text); });
}

std::optional<Schema> TableFlags::load_schema() const {
  if (!schema_file_) return std::nullopt;
  return read_schema(*schema_file_);
}

std::unique_ptr<Table> TableFlags::open(const std::string& path, std::span<const Source> programs) const {
  TableOptions options = options_;
  options.nulls = NullWords(null_words_);
  for (const Source& program : programs) options.program_text.append(program.text()) += '\n';
  if (const std::optional<Schema> schema = load_schema()) {
    options.types.clear();
    for (const Field& field : schema->fields()) options.types.push_back({field.name, declared_type(field)});
    options.types.insert(options.types.end(), options_.types.begin(), options_.types.end());
  }
  return Table::open(path, std::move(options));
}

}  // namespace treejit::cli
