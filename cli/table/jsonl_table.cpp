#include "cli/table/jsonl_table.hpp"

#include <algorithm>
#include <utility>

#include "cli/table/jsonl_records.hpp"
#include "cli/table/jsonl_rows.hpp"

namespace treejit::cli {
namespace {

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
    return make_jsonl_rows(columns_, keys_, !input_.options.renames.empty());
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
