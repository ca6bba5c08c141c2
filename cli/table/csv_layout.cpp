#include "cli/table/csv_layout.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "cli/table/cell_values.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

/// In the order that settles a tie: the comma is the one most often met within cells.
constexpr std::string_view kDelimiters = "\t;|,";
constexpr std::size_t kSampledRecords = 200;

struct Shape {
  std::size_t index = 0;
  std::size_t width = 0;
  std::size_t filled = 0;
  std::size_t numbers = 0;
  std::size_t nulls = 0;
  bool first_filled = false;
  bool commented = false;
  bool after_blank = false;
  bool holds_delimiter = false;  ///< Another delimiter stands in an unquoted cell that is not a number.
};

/// The shapes of the first records that are not blank.
std::vector<Shape> shapes_of(const CsvRecords& csv) {
  std::vector<Shape> shapes;
  std::string scratch;
  for (std::size_t index = 0; index < csv.records().size() && shapes.size() < kSampledRecords; ++index) {
    const CsvRecord& record = csv.records()[index];
    if (csv.is_blank(record)) continue;
    Shape shape{.index = index, .width = record.width, .commented = csv.cell(record, 0).starts_with('#')};
    shape.after_blank = !shapes.empty() && shapes.back().index + 1 != index;
    for (std::size_t column = 0; column < record.width; ++column) {
      const auto [text, quoted] = cell_text(csv.cell(record, column), scratch);
      if (text.empty()) continue;
      ++shape.filled;
      shape.first_filled = shape.first_filled || column == 0;
      if (read_number(text, DecimalMark::Unknown).form != NumberForm::NotANumber) {
        ++shape.numbers;
      } else if (NullWords().among_values(text)) {
        ++shape.nulls;
      } else if (!quoted && text.find_first_of(kDelimiters) != text.npos) {
        shape.holds_delimiter = true;
      }
    }
    shapes.push_back(shape);
  }
  return shapes;
}

std::size_t usual_width(const std::vector<Shape>& shapes) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const Shape& shape : shapes) {
    if (!shape.commented && ++counts[shape.width] >= counts[usual]) usual = shape.width;
  }
  return usual;
}

/// A title is as wide as such a header, so the header shows only as the last word above the values.
std::size_t lone_header_position(const std::vector<Shape>& shapes) {
  const auto is_word = [](const Shape& shape) { return shape.numbers + shape.nulls == 0; };
  const auto is_comment = [](const Shape& shape) { return shape.commented; };
  const auto values = std::find_if_not(shapes.begin(), shapes.end(), is_word);
  if (values == shapes.begin() || values == shapes.end() || std::any_of(values, shapes.end(), is_word)) return 0;
  const auto header = values - 1;
  return header->after_blank || std::all_of(shapes.begin(), header, is_comment) ? header - shapes.begin() : 0;
}

/// The position of the header among `shapes`, of which there is at least one.
std::size_t header_position(const std::vector<Shape>& shapes) {
  const std::size_t width = usual_width(shapes);
  if (const std::size_t lone = width == 1 ? lone_header_position(shapes) : 0; lone != 0) return lone;
  std::size_t fullest = 0;
  for (const Shape& shape : shapes) fullest = std::max(fullest, shape.width == width ? shape.filled : 0);
  const auto is_comment = [&](const Shape& shape) {
    return shape.commented && width > 1 && (shape.width != width || shape.filled == 1);
  };
  const auto is_title = [&](const Shape& shape) { return shape.filled == 1 && shape.first_filled && fullest > 1; };
  // An index column often has no name.
  const auto is_full = [&](const Shape& shape) { return shape.filled + (shape.first_filled ? 0 : 1) >= fullest; };

  const auto start = std::find_if_not(shapes.begin(), shapes.end(), is_comment);
  if (start == shapes.end()) return 0;
  const auto untitled = std::find_if_not(start, shapes.end(), [&](auto& s) { return is_title(s) || is_comment(s); });
  const auto full = std::find_if(untitled, shapes.end(), is_full);
  // Above a row of nothing but words, narrower rows are details of the export or names of column groups.
  if (full != shapes.end() && full->numbers == 0 && full + 1 != shapes.end()) {
    const auto has_numbers = [](const Shape& shape) { return shape.numbers != 0; };
    const bool much_narrower = std::all_of(untitled, full, [&](auto& s) { return s.filled * 3 <= fullest * 2; });
    // One shorter line right above the rows is rather a header that they overrun.
    const bool overrun = full - untitled == 1 && untitled->width < full->width;
    const bool above_numbers = std::all_of(full + 1, shapes.end(), has_numbers);
    if (much_narrower && (full->after_blank || (above_numbers && !overrun))) {
      return full - shapes.begin();
    }
  }
  const bool names_columns = untitled != shapes.end() && untitled->numbers < untitled->filled &&
                             (untitled->numbers == 0 || untitled->after_blank);
  return (names_columns ? untitled : start) - shapes.begin();
}

double regularity(const std::vector<Shape>& shapes) {
  if (shapes.empty()) return 0;
  const std::size_t header = header_position(shapes);
  const std::size_t width = shapes[header].width;
  if (width == 1) return 0;
  double sum = 0;
  for (std::size_t position = header; position < shapes.size(); ++position) {
    const Shape& shape = shapes[position];
    const double fit = shape.width == width ? 1 : shape.width == 1 ? 0.1 : 0.5;
    sum += shape.holds_delimiter ? fit * 0.6 : fit;
  }
  return sum / static_cast<double>(shapes.size() - header) * (header == 0 ? 1 : 0.9);
}

}  // namespace

std::optional<char> declared_delimiter(std::string_view text) {
  const bool quoted = text.starts_with('"');
  const std::string_view line = text.substr(quoted ? 1 : 0, text.find_first_of("\r\n") - (quoted ? 2 : 0));
  if (line.size() < 5 || !equals_ignoring_case(line.substr(0, 4), "sep=") || line[4] == '"') return std::nullopt;
  if (line.find_first_not_of(line[4], 5) != line.npos) return std::nullopt;
  return line[4];
}

char detect_delimiter(std::string_view start, char otherwise) {
  const std::string text = std::string(start) + '\n';
  char best = otherwise;
  double best_score = 0;
  CsvRecords csv;
  for (const char delimiter : kDelimiters) {
    // A fault leaves the records before it, and the right delimiter meets one only where the sample is cut.
    const bool faulty = csv.split(text, delimiter).has_value();
    const double score = regularity(shapes_of(csv)) * (faulty && csv.records().size() < kSampledRecords ? 0.5 : 1);
    if (score > best_score) {
      best = delimiter;
      best_score = score;
    }
  }
  return best;
}

std::size_t find_header(const CsvRecords& csv) {
  const std::vector<Shape> shapes = shapes_of(csv);
  return shapes.empty() ? csv.records().size() : shapes[header_position(shapes)].index;
}

}  // namespace treejit::cli
