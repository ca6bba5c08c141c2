#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace treejit::cli {

/// Bytes that are read once, in order.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// Appends `count` bytes, or fewer at the end. Returns how many.
  std::size_t append_to(std::string& out, std::size_t count);
  /// The next `count` bytes, or fewer at the end, which are still to be read afterwards.
  std::string_view peek(std::size_t count);
  void skip(std::size_t count) { ahead_.erase(0, count); }

 protected:
  /// Reads at least one byte, or none at the end.
  virtual std::size_t read_some(char* out, std::size_t capacity) = 0;

 private:
  std::size_t fill(char* out, std::size_t count);

  std::string ahead_;
  bool ended_ = false;
};

/// How far a file has been read, in its own (perhaps compressed) bytes.
struct FilePosition {
  std::atomic<std::uint64_t> read = 0;
  std::uint64_t size = 0;  ///< Zero for a pipe or standard input, which can be read only once.
};

/// Opens a file, or standard input for `-`, and unpacks gzip. `position` must outlive the source.
std::unique_ptr<ByteSource> open_bytes(const std::string& path, FilePosition& position);

/// How a path is named in messages.
std::string display_name(const std::string& path);

}  // namespace treejit::cli
