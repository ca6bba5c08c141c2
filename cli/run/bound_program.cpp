#include "cli/run/bound_program.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "cli/diagnostics.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

/// The kinds of JSON Lines can combine in many ways, and each way has its own code.
constexpr std::size_t kMaxVariants = 64;

bool is_upper(char byte) { return byte >= 'A' && byte <= 'Z'; }
bool is_lower(char byte) { return byte >= 'a' && byte <= 'z'; }
bool is_word_byte(char byte) { return is_digit(byte) || is_upper(byte) || is_lower(byte) || (byte & 0x80) != 0; }

/// `Unit Price ($)` is also `Unit_Price`, `unit_price` and `unitPrice`.
std::vector<std::string> identifier_spellings(std::string_view name) {
  std::string joined;
  std::string snake;
  std::string camel;
  for (std::size_t at = 0; at < name.size(); ++at) {
    if (!is_word_byte(name[at])) continue;
    const bool new_word = !joined.empty() && !is_word_byte(name[at - 1]);
    const char lower = is_upper(name[at]) ? static_cast<char>(name[at] - 'A' + 'a') : name[at];
    joined.append(new_word ? "_" : "") += name[at];
    snake.append(new_word ? "_" : "") += lower;
    camel += new_word && is_lower(lower) ? static_cast<char>(lower - 'a' + 'A') : lower;
  }
  return {joined, snake, camel};
}

std::unordered_set<std::string_view> words_of(std::string_view text) {
  std::unordered_set<std::string_view> words;
  const auto in_word = [](char byte) { return is_word_byte(byte) || byte == '_'; };
  for (const auto* start = text.begin(); (start = std::find_if(start, text.end(), in_word)) != text.end();) {
    const auto* const end = std::find_if_not(start, text.end(), in_word);
    words.emplace(start, end);
    start = end;
  }
  return words;
}

/// Every column by its name, then by those other spellings that the program has and that fit one column only.
std::vector<BoundProgram::Input> reachable_names(const std::vector<TableColumn>& columns, std::string_view text) {
  std::vector<BoundProgram::Input> names;
  std::unordered_set<std::string_view> words = words_of(text);
  for (std::size_t index = 0; index < columns.size(); ++index) {
    names.push_back({columns[index].name, index});
    words.erase(columns[index].name);
  }
  std::map<std::string, std::unordered_set<std::size_t>> spellings;
  for (std::size_t index = 0; index < columns.size(); ++index) {
    for (const std::string& spelling : identifier_spellings(columns[index].name)) {
      if (words.contains(spelling)) spellings[spelling].insert(index);
    }
  }
  for (const auto& [spelling, indices] : spellings) {
    if (indices.size() == 1) names.push_back({spelling, *indices.begin()});
  }
  return names;
}

/// How often `text` has a word such as `yes` in quotes.
std::size_t count_boolean_words(std::string_view text) {
  constexpr std::size_t kLongestWord = 10;
  std::size_t count = 0;
  for (std::size_t at = text.find_first_of("\"'`"); at != text.npos; at = text.find_first_of("\"'`", at + 1)) {
    const std::string_view rest = text.substr(at + 1, kLongestWord + 1);
    const std::size_t end = rest.find(text[at]);
    if (end != rest.npos && read_bool(rest.substr(0, end))) ++count;
  }
  return count;
}

std::string columns_note(const Table& table) {
  return message_line(table.name(), "note", "the columns are " + list_columns(table.columns()));
}

}  // namespace

BoundProgram::BoundProgram(Engine engine, Source source, Options options, Table& table)
    : engine_(std::move(engine)), source_(std::move(source)), options_(std::move(options)), table_(table) {
  for (bool found = false; !found;) {
    try {
      find_inputs();
      found = true;
    } catch (const Error& error) {
      const bool unknown = unknown_name(error.diagnostic()).has_value();
      if (!unknown || !table.find_late_columns()) {
        throw ProgramError(source_, error.diagnostic(), unknown ? columns_note(table) : "");
      }
    }
  }
  std::vector<std::size_t> used;
  used.reserve(inputs_.size());
  for (const Input& input : inputs_) used.push_back(input.column);
  table.settle(used);
  if (count_boolean_words(source_.text()) != 0) settle_boolean_words(table);
}

/// `paid == "yes"` wants words and `paid ? "yes" : "no"` wants booleans. The optimiser tells them apart in any dialect:
/// a comparison with "yes" is folded away once the column is boolean.
void BoundProgram::settle_boolean_words(Table& table) const {
  for (std::size_t index = 0; index < inputs_.size(); ++index) {
    const TableColumn& column = table.columns()[inputs_[index].column];
    if (column.type != ColumnType::Bool || !column.may_be_words) continue;
    std::vector<ColumnType> types = inferred_types();
    // Lest `a == "yes" && b == "yes"` fold away whichever type this one has.
    for (std::size_t other = index + 1; other < inputs_.size(); ++other) {
      if (table.columns()[inputs_[other].column].may_be_words) types[other] = ColumnType::Text;
    }
    const std::size_t left_with_booleans = boolean_words_in_code(types);
    types[index] = ColumnType::Text;
    if (boolean_words_in_code(types) > left_with_booleans) {
      table.read_as_text(inputs_[index].column);
    } else if (left_with_booleans != 0) {
      table.warn("column " + shown(column.name) + " is read as booleans, so it equals no string; " +
                 column.type_flag(ColumnType::Text) + " keeps its words, and " + column.type_flag(ColumnType::Bool) +
                 " confirms the booleans");
    }
  }
}

/// How many such words the optimised program does more with than give as a result.
std::size_t BoundProgram::boolean_words_in_code(const std::vector<ColumnType>& types) const {
  Options interpreted = options_;
  interpreted.tier = Tier::Interpreter;
  const std::string code = within_program(
      source_, [&] { return engine_.compile(source_, schema_for(types), interpreted).listing(Listing::Ir); });
  std::size_t count = 0;
  for (std::string_view rest = code; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    if (!line.starts_with("input ") && !trimmed(line).starts_with("yield ")) count += count_boolean_words(line);
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  }
  return count;
}

void BoundProgram::find_inputs() {
  const auto used_among = [&](const std::vector<Input>& candidates) {
    std::vector<std::string> names;
    names.reserve(candidates.size());
    for (const Input& candidate : candidates) names.push_back(candidate.name);
    for (const std::size_t index : columns_used_by(source_, names, options_)) inputs_.push_back(candidates[index]);
  };
  const std::vector<Input> all = reachable_names(table_.columns(), source_.text());
  // Other spellings come second, lest a column named Length hide a library's `length` without need.
  const std::vector<Input> exact(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(table_.columns().size()));
  try {
    used_among(exact);
  } catch (const Error&) {
    if (all.size() == exact.size()) throw;
    used_among(all);
  }
}

Schema BoundProgram::schema_for(const std::vector<ColumnType>& types) const {
  std::vector<Field> fields;
  for (std::size_t index = 0; index < inputs_.size(); ++index) {
    const bool nullable = table_.columns()[inputs_[index].column].nullable();
    fields.push_back({inputs_[index].name, std::string(type_name(types[index])) + (nullable ? "?" : "")});
  }
  return Schema(fields);
}

std::vector<ColumnType> BoundProgram::inferred_types() const {
  std::vector<ColumnType> types;
  types.reserve(inputs_.size());
  for (const Input& input : inputs_) types.push_back(table_.columns()[input.column].type);
  return types;
}

Program BoundProgram::for_types(const std::vector<ColumnType>& types) {
  const std::scoped_lock lock(mutex_);
  if (const auto found = compiled_.find(types); found != compiled_.end()) return found->second;
  if (compiled_.size() == kMaxVariants) compiled_.clear();
  Program program = within_program(source_, [&] { return engine_.compile(source_, schema_for(types), options_); });
  return compiled_.emplace(types, std::move(program)).first->second;
}

Program BoundProgram::for_inferred_types() { return for_types(inferred_types()); }

}  // namespace treejit::cli
