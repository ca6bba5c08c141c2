#pragma once

#include <exception>
#include <string>
#include <string_view>

namespace treejit::cli {

/// Thrown when the reader of the output has gone, which is no failure.
class ClosedPipe : public std::exception {};

/// Standard output, or a file that appears only when it is complete.
class OutputFile {
 public:
  /// An empty path or `-` is standard output. A device or a pipe is written directly.
  explicit OutputFile(const std::string& path = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Discards a file that was not committed.
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();
  [[nodiscard]] bool is_terminal() const;

 private:
  void open_draft();
  [[noreturn]] void fail() const;

  std::string name_ = "<stdout>";
  std::string target_;  ///< Empty where the output is written directly.
  std::string draft_;   ///< Empty while the draft has no name.
  int descriptor_ = 1;
  bool owned_ = false;
};

}  // namespace treejit::cli
