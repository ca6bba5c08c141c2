#include "cli/table/csv_table.hpp"

#include <algorithm>
#include <utility>

#include "cli/table/csv_layout.hpp"
#include "cli/table/csv_rows.hpp"
#include "cli/table/csv_types.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::size_t kLayoutSampleBytes = std::size_t{1} << 16;
constexpr std::size_t kMaxLayoutSampleBytes = std::size_t{1} << 24;

/// The first whole lines of a source: at least three, unless they are very long.
std::string_view first_lines(ByteSource& source) {
  for (std::size_t size = kLayoutSampleBytes;; size *= 4) {
    const std::string_view start = source.peek(size);
    if (start.size() < size || size >= kMaxLayoutSampleBytes) return start;
    if (line_at(start, size) > 3) return start.substr(0, start.find_last_of("\r\n"));
  }
}

/// Moves past `count` lines without reading them as CSV, since a title may hold any quotes.
void skip_lines(ByteSource& source, std::uint64_t count) {
  while (count != 0) {
    const std::string_view start = source.peek(kLayoutSampleBytes);
    if (start.empty()) return;
    std::size_t at = 0;
    // The last byte is looked at only to recognise a CRLF.
    for (const std::size_t end = std::max<std::size_t>(start.size() - 1, 1); at < end && count != 0; ++at) {
      if (start[at] == '\n' || (start[at] == '\r' && start.substr(at + 1, 1) != "\n")) --count;
    }
    source.skip(at);
  }
}

class CsvTable final : public Table {
 public:
  explicit CsvTable(Input input) : Table(std::move(input)) {
    find_delimiter();
    const std::uint64_t skipped = header_lines_;
    within_file(name_, skipped, [&] {
      input_.chunks.next(first_chunk_);
      read_header();
    });
    require_named_columns();
    infer_types();
  }

  void find_late_types(std::span<const std::size_t> wanted) override {
    std::vector<std::size_t> open(wanted.begin(), wanted.end());
    const auto is_settled = [&](std::size_t index) { return columns_[index].has_values || columns_[index].declared; };
    std::erase_if(open, is_settled);
    if (open.empty()) return;
    CsvRecords csv;
    look_ahead([&](std::string_view chunk) {
      const bool faulty = csv.split(chunk, style_.delimiter).has_value();
      for (const std::size_t index : open) {
        take_census(csv, index).decide(columns_[index], input_.options, style_.delimiter, marks_);
      }
      std::erase_if(open, is_settled);
      return !faulty && !open.empty();
    });
  }

  void skip_header(ChunkReader& chunks) const override {
    skip_lines(chunks.source().bytes(), header_lines_);
    chunks.respect_quotes(style_.delimiter);
  }

  [[nodiscard]] std::unique_ptr<Rows> make_rows() const override {
    return make_csv_rows(columns_, input_.options, style_);
  }

 private:
  void find_delimiter() {
    const TableOptions& options = input_.options;
    ByteSource& bytes = input_.chunks.source().bytes();
    const std::optional<char> declared = declared_delimiter(bytes.peek(kLayoutSampleBytes));
    header_lines_ = std::max<std::uint64_t>(options.skip_lines.value_or(0), declared ? 1 : 0);
    skip_lines(bytes, header_lines_);
    const std::optional<char> known = options.delimiter ? options.delimiter : declared;
    const char usual = input_.path.ends_with(".tsv") || input_.path.ends_with(".tsv.gz") ? '\t' : ',';
    style_.delimiter = known ? *known : detect_delimiter(first_lines(bytes), usual);
    input_.chunks.respect_quotes(style_.delimiter);
  }

  /// Names the columns, and leaves only the rows below the header in the first chunk.
  void read_header() {
    const TableOptions& options = input_.options;
    CsvRecords csv;
    const std::optional<FileError> fault = csv.split(first_chunk_, style_.delimiter);
    const std::vector<CsvRecord>& records = csv.records();
    const auto is_filled = [&](const CsvRecord& record) { return !csv.is_blank(record); };
    const auto first = std::find_if(records.begin(), records.end(), is_filled);
    if (first == records.end()) throw fault ? FileError(*fault) : FileError("the table is empty: it has no header");
    const auto header = options.skip_lines || !options.has_header
                            ? first
                            : records.begin() + static_cast<std::ptrdiff_t>(find_header(csv));
    if (header != first) {
      warnings_.push_back("the header was taken from line " + std::to_string(header_lines_ + header->line) +
                          ", and what is above it for a title; --skip N sets how many lines to skip");
    }
    std::vector<std::string> headings(header->width);
    std::string scratch;
    for (std::size_t column = 0; options.has_header && column < headings.size(); ++column) {
      headings[column] = trimmed(cell_text(csv.cell(*header, column), scratch).text);
      if (headings[column].find('\0') != std::string::npos) throw FileError("this is not text: it holds zero bytes");
    }
    add_columns(headings);

    const std::string_view written = csv.cells(*header, header->width);
    std::size_t end = written.data() - first_chunk_.data();
    if (options.has_header)
      end += written.size() + (first_chunk_.compare(end + written.size(), 2, "\r\n") == 0 ? 2 : 1);
    header_lines_ += line_at(first_chunk_, end) - 1;
    first_chunk_.erase(0, end);
    if (first_chunk_.empty()) input_.chunks.next(first_chunk_);
  }

  void infer_types() {
    CsvRecords csv;
    csv.split(first_chunk_, style_.delimiter);  // The run reports a fault when it gets there.
    std::erase_if(csv.records(), [&](const CsvRecord& record) { return csv.is_blank(record); });
    const std::size_t width = columns_.size();
    const auto all_records = [&](const auto& holds) {
      return !csv.records().empty() && std::all_of(csv.records().begin(), csv.records().end(), holds);
    };
    style_.trailing_delimiter = all_records(
        [&](const CsvRecord& record) { return record.width == width + 1 && trimmed(csv.cell(record, width)).empty(); });
    style_.quotes_everything = all_records([&](const CsvRecord& record) {
      for (std::size_t column = 0; column < width; ++column) {
        if (!trimmed(csv.cell(record, column)).starts_with('"')) return false;
      }
      return true;
    });

    std::vector<CellCensus> censuses;
    for (std::size_t index = 0; index < width; ++index) {
      const CellCensus& census = censuses.emplace_back(take_census(csv, index));
      if (!census.is_numeric()) continue;
      marks_ = {marks_.point || census.marks().point, marks_.comma || census.marks().comma};
    }
    for (std::size_t index = 0; index < width; ++index) {
      censuses[index].decide(columns_[index], input_.options, style_.delimiter, marks_);
    }
  }

  [[nodiscard]] CellCensus take_census(const CsvRecords& csv, std::size_t column) const {
    CellCensus census;
    std::string scratch;
    for (const CsvRecord& record : csv.records()) {
      census.add(trimmed(cell_text(csv.cell(record, column), scratch).text), input_.options);
    }
    return census;
  }

  CsvStyle style_;
  MarkEvidence marks_;
};

}  // namespace

std::unique_ptr<Table> open_csv_table(Table::Input input) { return std::make_unique<CsvTable>(std::move(input)); }

}  // namespace treejit::cli
