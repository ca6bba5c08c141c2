#pragma once

#include <string>
#include <string_view>

#include "cli/table/json_text.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {

/// Appends a CSV cell, in quotes if it needs them or `quote` asks for them.
void append_csv_cell(std::string& out, std::string_view text, bool quote);
/// Appends a string as a CSV cell that reads back as that string, even if it is empty or has spaces round it.
void append_csv_text(std::string& out, std::string_view text);

/// Appends a number by JavaScript's rule.
void append_number(std::string& out, double number);
/// The same, but NaN and the infinities take their `$special` forms, and negative zero keeps its sign.
void append_json_number(std::string& out, double number);

/// Writes computed values. One thread uses it at a time.
class ResultWriter {
 public:
  /// With `guard_formulas`, a string that a spreadsheet would run as a formula gets an apostrophe in front in CSV.
  explicit ResultWriter(bool guard_formulas) : guard_formulas_(guard_formulas) {}

  void append_csv(const Value& value, std::string& out);
  static void append_json(const Value& value, std::string& out);

 private:
  void append_string(std::string_view text, std::string& out) const;

  bool guard_formulas_;
  JsonScanner scanner_;
};

}  // namespace treejit::cli
