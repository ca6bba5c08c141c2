#include "cli/table/cell_writer.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "cli/table/cell_values.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

std::string_view special_name(std::string_view json) {
  constexpr std::string_view kStart = R"({"$special":")";
  const bool is_special = json.starts_with(kStart) && json.find('"', kStart.size()) == json.size() - 2;
  return is_special ? json.substr(kStart.size(), json.size() - kStart.size() - 2) : std::string_view();
}

bool looks_like_formula(std::string_view text) {
  text = trimmed(text);
  if (text.size() < 2) return false;
  if (text.front() == '=' || text.front() == '@') return true;
  if (text.front() != '+' && text.front() != '-') return false;
  // A sign before a word, as in -Infinity, makes a spreadsheet look up a name.
  return (!is_digit(text.back()) && text.back() != '%') ||
         read_number(text, DecimalMark::Unknown).form == NumberForm::NotANumber;
}

}  // namespace

void append_csv_cell(std::string& out, std::string_view text, bool quote) {
  const auto is_special = [](char byte) { return byte == ',' || byte == '"' || is_line_end(byte); };
  if (!quote && std::none_of(text.begin(), text.end(), is_special)) {
    out += text;
    return;
  }
  out += '"';
  for (std::size_t at = text.find('"'); at != text.npos; at = text.find('"')) {
    out.append(text.substr(0, at + 1)) += '"';
    text.remove_prefix(at + 1);
  }
  out.append(text) += '"';
}

void append_csv_text(std::string& out, std::string_view text) {
  static const NullWords usual_nulls;
  append_csv_cell(out, text, usual_nulls.in_text(text) || trimmed(text).size() != text.size());
}

void append_number(std::string& out, double number) {
  const double size = std::fabs(number);
  std::array<char, 32> buffer;
  char* const first = buffer.data();
  if (size < 1e15 && number == static_cast<double>(static_cast<std::int64_t>(number))) {
    out.append(first, std::to_chars(first, first + buffer.size(), static_cast<std::int64_t>(number)).ptr - first);
  } else if (size >= 1e-4 && size < 1e16) {
    // In this range fmt, which is the fastest, writes just what JavaScript does.
    out.append(first, fmt::format_to(first, FMT_COMPILE("{}"), number) - first);
  } else if (std::isfinite(number)) {
    out += Value::of_number(number).json();
  } else {
    out += std::isnan(number) ? "NaN" : number < 0 ? "-Infinity" : "Infinity";
  }
}

void append_json_number(std::string& out, double number) {
  if (std::isfinite(number) && (number != 0 || !std::signbit(number))) return append_number(out, number);
  out += Value::of_number(number).json();
}

void ResultWriter::append_json(const Value& value, std::string& out) {
  switch (value.kind) {
    case Kind::Number:
      return append_json_number(out, value.number);
    case Kind::String:
      return append_json_string(out, value.text);
    case Kind::Json:
      out += value.text;
      return;
    default:
      out += value.json();
  }
}

void ResultWriter::append_csv(const Value& value, std::string& out) {
  if (value.kind == Kind::Number) {
    append_number(out, value.number);
  } else if (value.kind == Kind::Bool) {
    out += value.number != 0 ? "true" : "false";
  } else if (value.kind == Kind::String) {
    append_string(value.text, out);
  } else if (value.kind == Kind::Json && value.text.starts_with('"')) {
    append_string(scanner_.unquote(value.text), out);
  } else if (value.kind == Kind::Json) {
    const std::string_view special = special_name(value.text);
    if (special != "undefined" && value.text != "null")
      append_csv_cell(out, special.empty() ? value.text : special, false);
  }
}

void ResultWriter::append_string(std::string_view text, std::string& out) const {
  if (guard_formulas_ && looks_like_formula(text)) {
    append_csv_text(out, "'" + std::string(text));
  } else {
    append_csv_text(out, text);
  }
}

}  // namespace treejit::cli
