#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "cli/table/text_source.hpp"

namespace treejit::cli {

/// Cuts a text file into chunks of whole records, which threads can then parse side by side.
class ChunkReader {
 public:
  ChunkReader(TextSource source, std::size_t chunk_bytes) : source_(std::move(source)), chunk_bytes_(chunk_bytes) {}

  /// From here on a line end within a quoted cell does not end a record.
  void respect_quotes(char delimiter) { delimiter_ = delimiter; }

  /// Replaces `chunk` with the next records as UTF-8, the last with its line end. False at the end of the file.
  /// Blank lines at the very end are left out, and JsonScanner::kPadding bytes after the chunk are readable.
  bool next(std::string& chunk);

  TextSource& source() { return source_; }

 private:
  [[nodiscard]] std::size_t whole_records(std::string_view text) const;

  TextSource source_;
  std::size_t chunk_bytes_;
  std::optional<char> delimiter_;
  std::string rest_;
};

}  // namespace treejit::cli
