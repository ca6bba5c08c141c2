#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "cli/table/byte_source.hpp"

namespace treejit::cli {

/// A text file in any encoding. The bytes that it gives keep ASCII as it is, so they can be cut into lines, and
/// `to_utf8` finishes each piece. That lets the first letter beyond ASCII decide, however late it comes.
class TextSource {
 public:
  /// `encoding` is one of ICU's names, or empty to detect UTF-8, UTF-16, UTF-32 and Windows-1252.
  TextSource(std::unique_ptr<ByteSource> bytes, const std::string& encoding);

  ByteSource& bytes() { return *bytes_; }
  /// Checks or converts the next whole lines of `bytes()`.
  void to_utf8(std::string& lines);
  [[nodiscard]] bool guessed_windows_1252() const { return state_ == State::Windows1252; }

 private:
  enum class State : std::uint8_t { AsciiSoFar, Utf8, Windows1252 };

  std::unique_ptr<ByteSource> bytes_;
  State state_ = State::AsciiSoFar;
};

bool is_known_encoding(const std::string& name);

/// A whole file as UTF-8. Stops reading soon after `max_bytes`, so a longer result stands for any longer file.
std::string read_text_file(const std::string& path, const std::string& encoding, std::uint64_t max_bytes);

}  // namespace treejit::cli
