#include "cli/table/csv_types.hpp"

#include <algorithm>

#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

/// The first of `words` that a program has in quotes, or null.
const std::string* quoted_in(const std::string& program, const std::set<std::string, std::less<>>& words) {
  for (const std::string& word : words) {
    for (const char quote : {'"', '\''}) {
      if (program.find(quote + word + quote) != program.npos) return &word;
    }
  }
  return nullptr;
}

}  // namespace

void CellCensus::add(std::string_view text, const TableOptions& options) {
  if (options.nulls.among_values(text)) {
    if (!text.empty() && options.nulls.in_text(text) && !null_words_.contains(text)) null_words_.emplace(text);
    return;
  }
  ++values_;
  if (!read_bool(text)) return add_number(text);
  ++(equals_ignoring_case(text, "true") || equals_ignoring_case(text, "false") ? true_or_false_ : other_bools_);
  if (text != "true" && text != "false" && !bool_words_.contains(text)) bool_words_.emplace(text);
}

void CellCensus::add_number(std::string_view text) {
  if (double value = 0; read_plain_number(text, DecimalMark::Unknown, value)) {
    ++numbers_;
    return;
  }
  const NumberForm point = read_number(text, DecimalMark::Point).form;
  const NumberForm comma = read_number(text, DecimalMark::Comma).form;
  const NumberForm form = std::min(point, comma);
  // 192.168.100.200 is not a number with thousands points.
  const bool address = std::count(text.begin(), text.end(), '.') == 3 && text.find(',') == text.npos;
  if (form == NumberForm::NotANumber || address) return;
  ++numbers_;
  if (form == NumberForm::Padded || form == NumberForm::TooLong) {
    ++identifiers_;
  } else if (comma == NumberForm::NotANumber) {
    ++points_;
  } else if (point == NumberForm::NotANumber) {
    ++commas_;
  }
}

bool CellCensus::is_numeric() const {
  // A few words among numbers are faults to report: as text the column would quietly change what a program computes.
  return numbers_ * 2 > values_ && (identifiers_ == 0 || points_ + commas_ > identifiers_);
}

bool CellCensus::is_boolean() const {
  if (true_or_false_ * 2 > values_) return true;
  if (true_or_false_ + other_bools_ != values_) return false;
  // One letter alone, or F beside N, is more likely a code.
  const auto has = [&](std::string_view letter) {
    return std::any_of(bool_words_.begin(), bool_words_.end(),
                       [&](auto& w) { return equals_ignoring_case(w, letter); });
  };
  const bool has_word = std::any_of(bool_words_.begin(), bool_words_.end(), [](auto& word) { return word.size() > 1; });
  return true_or_false_ != 0 || has_word || (has("t") && has("f")) || (has("y") && has("n"));
}

DecimalMark CellCensus::decimal_mark(char delimiter, MarkEvidence file) const {
  // Between commas, and beside decimal points, "1,2" may as well be a list.
  if (commas_ > points_) return delimiter == ',' && file.point ? DecimalMark::LikelyPoint : DecimalMark::Comma;
  if (points_ != 0) return DecimalMark::Point;
  if (file.point && !file.comma) return DecimalMark::Point;
  if (file.comma && !file.point) return delimiter == ',' ? DecimalMark::Unknown : DecimalMark::Comma;
  return delimiter == ';' || (file.comma && delimiter != ',') ? DecimalMark::Unknown : DecimalMark::LikelyPoint;
}

void CellCensus::decide(TableColumn& column, const TableOptions& options, char delimiter, MarkEvidence file) const {
  column.has_values = has_values();
  column.decimal = options.decimal.value_or(decimal_mark(delimiter, file));
  if (!column.declared && has_values()) {
    column.type = is_numeric() ? ColumnType::Number : is_boolean() ? ColumnType::Bool : ColumnType::Text;
  }
  if (!column.declared && column.type == ColumnType::Text && identifiers_ == 0 && numbers_ * 3 > values_) {
    column.warning = "column " + shown(column.name) + " mixes numbers and words, and is read as text; " +
                     column.type_flag(ColumnType::Text) + " confirms that";
  }
  column.may_be_words = !column.declared && column.type == ColumnType::Bool && !bool_words_.empty();
  if (const std::string* word = quoted_in(options.program_text, null_words_);
      word != nullptr && column.type == ColumnType::Text && column.nullable() && !options.nulls.are_chosen()) {
    column.warning = column.about_cell(*word) + ", which is read as null; pass --null '' to keep it as text";
  }
}

}  // namespace treejit::cli
