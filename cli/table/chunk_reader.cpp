#include "cli/table/chunk_reader.hpp"

#include <algorithm>

#include "cli/table/csv_records.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/json_text.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

/// Bounds the memory that one stray quote can cost, and keeps offsets within 32 bits.
constexpr std::size_t kMaxRecordBytes = std::size_t{128} << 20;
constexpr std::size_t kNone = std::string_view::npos;

/// Just past the last line end in `text[from, to)`, or `otherwise`.
std::size_t after_last_line_end(std::string_view text, std::size_t from, std::size_t to, std::size_t otherwise) {
  while (to > from && !is_line_end(text[to - 1])) --to;
  return to > from ? to : otherwise;
}

std::size_t closing_quote(std::string_view text, std::size_t opening) {
  std::size_t quote = text.find('"', opening + 1);
  while (quote != kNone && quote + 1 < text.size() && text[quote + 1] == '"') quote = text.find('"', quote + 2);
  return quote;
}

std::size_t without_blank_tail(std::string_view text) { return text.find_last_not_of(" \r\n") + 1; }

}  // namespace

std::size_t ChunkReader::whole_records(std::string_view text) const {
  // Line ends at the tail wait for the next chunk: they may be half of a CRLF, or the file's trailing blank lines.
  text = text.substr(0, without_blank_tail(text));
  std::size_t end = 0;
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t quote = delimiter_ ? text.find('"', from) : kNone;
    end = after_last_line_end(text, from, std::min(quote, text.size()), end);
    if (quote == kNone || !delimiter_) break;
    const std::size_t last = opens_quoted_cell(text, quote, *delimiter_) ? closing_quote(text, quote) : quote;
    if (last == kNone) break;
    from = last + 1;
  }
  return end;
}

bool ChunkReader::next(std::string& chunk) {
  chunk.assign(rest_);
  rest_.clear();
  for (;;) {
    const std::size_t wanted = std::max(chunk_bytes_, chunk.size());
    if (source_.bytes().append_to(chunk, wanted) < wanted) {
      const std::size_t content = without_blank_tail(chunk);
      if (content == 0) {
        chunk.clear();
        return false;
      }
      chunk.resize(std::min(chunk.size(), chunk.find_first_of("\r\n", content)));
      chunk += '\n';
      break;
    }
    if (const std::size_t end = whole_records(chunk); end != 0) {
      rest_.assign(chunk, end);
      chunk.resize(end);
      break;
    }
    if (chunk.size() > kMaxRecordBytes) {
      throw FileError("the row is longer than 128 MiB; a quote may be left open", 1);
    }
  }
  source_.to_utf8(chunk);
  chunk.reserve(chunk.size() + JsonScanner::kPadding);
  return true;
}

}  // namespace treejit::cli
