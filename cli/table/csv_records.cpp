#include "cli/table/csv_records.hpp"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include <algorithm>
#include <bit>

#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::size_t kBlock = 64;

bool is_padding(char byte) { return byte == ' ' || byte == '\t'; }

/// One bit for each delimiter, quote and line end among the first 64 bytes.
std::uint64_t marks_of(const char* bytes, std::size_t count, char delimiter) {
  std::uint64_t marks = 0;
#if defined(__SSE2__)
  if (count >= kBlock) {
    for (std::size_t at = 0; at < kBlock; at += sizeof(__m128i)) {
      const __m128i part = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes + at));
      const auto equal = [&](char byte) { return _mm_cmpeq_epi8(part, _mm_set1_epi8(byte)); };
      const __m128i any =
          _mm_or_si128(_mm_or_si128(equal(delimiter), equal('"')), _mm_or_si128(equal('\n'), equal('\r')));
      marks |= static_cast<std::uint64_t>(_mm_movemask_epi8(any)) << at;
    }
    return marks;
  }
#endif
  for (std::size_t at = 0; at < std::min(count, kBlock); ++at) {
    marks |= static_cast<std::uint64_t>(bytes[at] == delimiter || bytes[at] == '"' || is_line_end(bytes[at])) << at;
  }
  return marks;
}

}  // namespace

/// Visits the delimiters, quotes and line ends of a text in order.
class CsvRecords::Scanner {
 public:
  Scanner(std::string_view text, char delimiter)
      : text_(text), delimiter_(delimiter), marks_(marks_of(text.data(), text.size(), delimiter)) {}

  /// The next one's offset, or the text's size after the last.
  std::size_t next() {
    while (marks_ == 0) {
      block_ += kBlock;
      if (block_ >= text_.size()) return text_.size();
      marks_ = marks_of(text_.data() + block_, text_.size() - block_, delimiter_);
    }
    const std::size_t offset = block_ + std::countr_zero(marks_);
    marks_ &= marks_ - 1;
    return offset;
  }

  [[nodiscard]] bool starts_crlf(std::size_t at) const {
    return text_[at] == '\r' && at + 1 < text_.size() && text_[at + 1] == '\n';
  }

 private:
  std::string_view text_;
  char delimiter_;
  std::size_t block_ = 0;
  std::uint64_t marks_;
};

inline void CsvRecords::skip_quoted_cell(Scanner& scanner, std::size_t opening, CsvRecord& record) {
  const std::uint32_t opening_line = line_;
  std::size_t at = scanner.next();
  for (; at < text_.size(); at = scanner.next()) {
    if (text_[at] == '"') {
      if (text_[at + 1] != '"') break;
      scanner.next();
    } else if (is_line_end(text_[at]) && !scanner.starts_crlf(at)) {
      ++line_;
    }
  }
  if (at == text_.size()) {
    throw FileError("the quote that opens the cell " + shown(text_.substr(opening + 1)) + " is never closed",
                    opening_line);
  }
  for (++at; text_[at] != delimiter_ && !is_line_end(text_[at]); ++at) {
    record.standard = false;
    if (is_padding(text_[at])) continue;
    throw FileError("text follows the closing quote of the cell " + shown(text_.substr(opening + 1, at - opening)) +
                        "; a quote within a quoted cell is written twice",
                    opening_line);
  }
}

std::optional<FileError> CsvRecords::split(std::string_view text, char delimiter) {
  text_ = text;
  delimiter_ = delimiter;
  line_ = 1;
  records_.clear();
  starts_.assign(1, 0);
  Scanner scanner(text, delimiter);
  CsvRecord record{.line = line_};
  try {
    for (std::size_t at = scanner.next(); at < text.size(); at = scanner.next()) {
      if (text[at] == delimiter) [[likely]] {
        starts_.push_back(static_cast<std::uint32_t>(at + 1));
      } else if (text[at] == '"') {
        record.standard = record.standard && at == starts_.back();
        if (opens_quoted_cell(text, at, delimiter)) skip_quoted_cell(scanner, at, record);
      } else {
        record.width = static_cast<std::uint32_t>(starts_.size() - record.first);
        records_.push_back(record);
        starts_.push_back(static_cast<std::uint32_t>(at + 1));
        if (scanner.starts_crlf(at)) at = scanner.next();
        record = {.first = static_cast<std::uint32_t>(starts_.size()), .line = ++line_};
        starts_.push_back(static_cast<std::uint32_t>(at + 1));
      }
    }
  } catch (const FileError& fault) {
    return fault;
  }
  return std::nullopt;
}

bool CsvRecords::is_blank(const CsvRecord& record) const {
  const char first = text_[starts_[record.first]];
  if (first > '"' && first != delimiter_) return false;
  for (std::size_t column = 0; column < record.width; ++column) {
    const std::string_view text = trimmed(cell(record, column));
    if (!text.empty() && text != "\"\"") return false;
  }
  return true;
}

bool opens_quoted_cell(std::string_view text, std::size_t quote, char delimiter) {
  while (quote > 0 && text[quote - 1] != delimiter && is_padding(text[quote - 1])) --quote;
  return quote == 0 || text[quote - 1] == delimiter || is_line_end(text[quote - 1]);
}

CellText cell_text(std::string_view cell, std::string& scratch) {
  if (cell.empty() || (cell.front() > '"' && cell.back() > '"')) return {cell, false};
  const std::size_t start = cell.find_first_not_of(" \t");
  if (start == cell.npos || cell[start] != '"') return {trimmed(cell), false};
  const std::string_view inside = cell.substr(start + 1, cell.rfind('"') - start - 1);
  if (inside.find('"') == inside.npos) return {inside, true};
  scratch.clear();
  for (std::size_t at = 0; at < inside.size(); at += inside[at] == '"' ? 2 : 1) scratch += inside[at];
  return {scratch, true};
}

}  // namespace treejit::cli
