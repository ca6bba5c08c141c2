#include "cli/table/table.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "cli/table/csv_table.hpp"
#include "cli/table/jsonl_table.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::uint64_t kMaxWaitingBytes = std::uint64_t{64} << 20;

Table::Input open_input(const std::string& path, TableOptions options) {
  auto position = std::make_unique<FilePosition>();
  ChunkReader chunks(TextSource(open_bytes(path, *position), options.encoding), options.chunk_bytes);
  return {path, std::move(options), std::move(position), std::move(chunks)};
}

TableFormat detect_format(Table::Input& input) {
  if (input.options.format) return *input.options.format;
  if (format_of_extension(input.path) == TableFormat::JsonLines) return TableFormat::JsonLines;
  std::string_view start = trimmed(input.chunks.source().bytes().peek(4096));
  if (start.starts_with('[')) start = trimmed(start.substr(1));
  const bool object = start.starts_with('{') && trimmed(start.substr(1)).find_first_of("\"}") == 0;
  return object ? TableFormat::JsonLines : TableFormat::Csv;
}

/// Looks up the user's renames and types, of which there may be one for every column.
class ColumnOptions {
 public:
  explicit ColumnOptions(const TableOptions& options) {
    for (const auto& [from, to] : options.renames) new_names_.emplace(from, to);
    for (const TableOptions::Declaration& declaration : options.types) declarations_[declaration.column] = &declaration;
  }

  [[nodiscard]] bool renames(std::string_view name) const { return new_names_.contains(name); }

  void apply(TableColumn& column) const {
    const TableOptions::Declaration* last = declaration_of(column.name);
    if (const auto rename = new_names_.find(column.name); rename != new_names_.end()) {
      column.name = rename->second;
      const TableOptions::Declaration* by_new_name = declaration_of(column.name);
      if (last == nullptr || (by_new_name != nullptr && by_new_name > last)) last = by_new_name;
    }
    if (last == nullptr) return;
    column.declared = last->type;
    column.type = last->type.type;
  }

 private:
  [[nodiscard]] const TableOptions::Declaration* declaration_of(std::string_view name) const {
    const auto found = declarations_.find(name);
    return found == declarations_.end() ? nullptr : found->second;
  }

  std::unordered_map<std::string_view, std::string_view> new_names_;
  std::unordered_map<std::string_view, const TableOptions::Declaration*> declarations_;
};

}  // namespace

std::optional<TableFormat> format_of_extension(std::string_view path) {
  if (path.ends_with(".gz")) path.remove_suffix(3);
  const std::string_view extension = path.substr(std::min(path.size(), path.rfind('.')));
  if (equals_ignoring_case(extension, ".jsonl") || equals_ignoring_case(extension, ".ndjson")) {
    return TableFormat::JsonLines;
  }
  if (equals_ignoring_case(extension, ".csv")) return TableFormat::Csv;
  return std::nullopt;
}

std::unique_ptr<Table> Table::open(const std::string& path, TableOptions options) {
  return within_file(display_name(path), 0, [&] {
    Input input = open_input(path, std::move(options));
    const bool csv = detect_format(input) == TableFormat::Csv;
    return csv ? open_csv_table(std::move(input)) : open_jsonl_table(std::move(input));
  });
}

Table::Table(Input input) : input_(std::move(input)), name_(display_name(input_.path)) {}

void Table::look_ahead(const std::function<bool(std::string_view chunk)>& visit) {
  std::uint64_t lines_before = header_lines_;
  std::uint64_t bytes_shown = 0;
  std::string chunk;
  const auto read = [&](ChunkReader& chunks) {
    return within_file(name_, lines_before, [&] { return chunks.next(chunk); });
  };
  const auto show = [&](std::string_view text) {
    const bool wants_more = within_file(name_, lines_before, [&] { return visit(text); });
    lines_before += line_at(text, text.size()) - 1;
    bytes_shown += text.size();
    return wants_more;
  };
  if (is_pipe()) {
    if (!show(first_chunk_) || !std::all_of(waiting_chunks_.begin(), waiting_chunks_.end(), show)) return;
    while (bytes_shown < kMaxWaitingBytes && read(input_.chunks) &&
           show(waiting_chunks_.emplace_back(std::exchange(chunk, {})))) {
    }
    return;
  }
  Input again = within_file(name_, 0, [&] { return open_input(input_.path, input_.options); });
  skip_header(again.chunks);
  while (read(again.chunks) && show(chunk)) {
  }
}

bool Table::next_chunk(std::string& chunk) {
  if (!first_chunk_.empty()) {
    chunk = std::exchange(first_chunk_, {});
    return true;
  }
  if (waiting_chunks_.empty()) return input_.chunks.next(chunk);
  chunk = std::move(waiting_chunks_.front());
  waiting_chunks_.pop_front();
  return true;
}

std::uint64_t Table::estimated_rows() const {
  const std::uint64_t lines = line_at(first_chunk_, first_chunk_.size()) - 1;
  const std::uint64_t read = position().read;
  return read == 0 || position().size <= read ? lines : lines * (position().size / read + 1);
}

std::vector<std::string> Table::take_warnings() {
  if (input_.chunks.source().guessed_windows_1252() && !std::exchange(told_of_encoding_, true)) {
    warnings_.emplace_back("the text is not UTF-8, so it was read as Windows-1252; --encoding names another encoding");
  }
  return std::exchange(warnings_, {});
}

void Table::settle(std::span<const std::size_t> used) {
  find_late_types(used);
  for (const std::size_t index : used) {
    TableColumn& column = columns_[index];
    if (column.declared && !column.declared->readable) {
      throw FileError("the schema gives column " + shown(column.name) + " the type " + column.declared->name +
                          ", which is not read from text; pass " + column.type_flag(ColumnType::Text),
                      0, name_);
    }
    if (!column.warning.empty()) warnings_.push_back(std::exchange(column.warning, {}));
  }
}

void Table::add_columns(const std::vector<std::string>& headings) {
  // A made-up name must not take one that a later column really has.
  std::unordered_set<std::string> reserved(headings.begin(), headings.end());
  std::unordered_map<std::string, std::size_t> first_with_name;
  std::unordered_map<std::string, std::size_t> repeats;
  for (const TableColumn& column : columns_) {
    first_with_name.emplace(column.name, &column - columns_.data());
    reserved.insert(column.name);
  }
  const ColumnOptions options(input_.options);
  for (const std::string& heading : headings) {
    const std::string base = heading.empty() ? "column_" + std::to_string(columns_.size() + 1) : heading;
    TableColumn column{.heading = input_.options.has_header ? heading : base, .name = base};
    const auto [first, is_new] = first_with_name.emplace(base, columns_.size());
    if (!is_new || (heading.empty() && reserved.contains(base))) {
      while (!reserved.insert(column.name = base + "_" + std::to_string(++repeats[base] + 1)).second) {
      }
    }
    if (!is_new && columns_[first->second].warning.empty()) {
      columns_[first->second].warning = "several columns are named " + shown(base) +
                                        "; that name means the first, and the second is " + shown(column.name);
    }
    options.apply(column);
    columns_.push_back(std::move(column));
  }
}

void Table::require_named_columns() const {
  std::unordered_map<std::string_view, std::size_t> counts;
  for (const TableColumn& column : columns_) ++counts[column.name];
  for (const auto& [from, to] : input_.options.renames) {
    if (!counts.contains(to)) throw FileError("--rename: " + no_such_column(from, columns_));
    if (counts[to] > 1) throw FileError("--rename: there is already a column named " + shown(to));
  }
  const ColumnOptions options(input_.options);
  for (const auto& declaration : input_.options.types) {
    if (!counts.contains(declaration.column) && !options.renames(declaration.column)) {
      throw FileError("a type is declared, but " + no_such_column(declaration.column, columns_));
    }
  }
}

std::string list_columns(const std::vector<TableColumn>& columns) {
  constexpr std::size_t kListed = 30;
  std::string list = columns.empty() ? "none" : "";
  for (std::size_t index = 0; index < std::min(columns.size(), kListed); ++index) {
    list.append(index == 0 ? "" : ", ").append(shown(columns[index].name));
  }
  return columns.size() > kListed ? list + " and " + std::to_string(columns.size() - kListed) + " more" : list;
}

std::string no_such_column(std::string_view name, const std::vector<TableColumn>& columns) {
  return "there is no column " + shown(name) + "; the columns are " + list_columns(columns);
}

}  // namespace treejit::cli
