#include "cli/table/byte_source.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <system_error>
#include <utility>

#include "cli/table/file_error.hpp"

namespace treejit::cli {
namespace {

[[noreturn]] void fail_to(const std::string& verb) {
  throw FileError("cannot " + verb + " the file: " + std::generic_category().message(errno));
}

class FileSource final : public ByteSource {
 public:
  FileSource(const std::string& path, FilePosition& position) : owned_(path != "-"), position_(position) {
    if (!owned_) return;
    descriptor_ = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail_to("open");
    struct stat status{};
    if (::fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) position.size = status.st_size;
  }
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;
  ~FileSource() override {
    if (owned_) ::close(descriptor_);
  }

 private:
  std::size_t read_some(char* out, std::size_t capacity) override {
    ssize_t count = 0;
    while ((count = ::read(descriptor_, out, capacity)) < 0) {
      if (errno != EINTR) fail_to("read");
    }
    position_.read += count;
    return count;
  }

  bool owned_;
  int descriptor_ = STDIN_FILENO;
  FilePosition& position_;
};

class GzipSource final : public ByteSource {
 public:
  explicit GzipSource(std::unique_ptr<ByteSource> packed) : packed_(std::move(packed)) {
    constexpr int kGzipWindow = MAX_WBITS + 16;
    if (inflateInit2(&stream_, kGzipWindow) != Z_OK) throw std::bad_alloc();
  }
  GzipSource(const GzipSource&) = delete;
  GzipSource& operator=(const GzipSource&) = delete;
  ~GzipSource() override { inflateEnd(&stream_); }

 private:
  std::size_t read_some(char* out, std::size_t capacity) override {
    const auto room = static_cast<uInt>(std::min<std::size_t>(capacity, UINT_MAX));
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = room;
    while (stream_.avail_out == room && (stream_.avail_in != 0 || refill())) {
      const int status = inflate(&stream_, Z_NO_FLUSH);
      between_members_ = status == Z_STREAM_END;
      if (between_members_) {
        inflateReset(&stream_);
      } else if (status != Z_OK) {
        throw FileError(std::string("the gzip data is damaged: ") + (stream_.msg ? stream_.msg : zError(status)));
      }
    }
    return room - stream_.avail_out;
  }

  bool refill() {
    input_.clear();
    stream_.avail_in = static_cast<uInt>(packed_->append_to(input_, std::size_t{1} << 17));
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    if (input_.empty() && !between_members_) throw FileError("the gzip data ends early: the file is cut short");
    return !input_.empty();
  }

  std::unique_ptr<ByteSource> packed_;
  std::string input_;
  z_stream stream_{};
  bool between_members_ = false;
};

void refuse_other_containers(std::string_view start) {
  using namespace std::string_view_literals;
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 8> kSignatures{{
      {"PK\3\4", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
      {"PAR1\x15", "a Parquet file; convert it to CSV, or use the Python package"},
      {"ARROW1\0"sv, "an Arrow file; convert it to CSV, or use the Python package"},
      {"SQLite format 3\0"sv, "a SQLite database; export the table as CSV"},
      {"\x28\xB5\x2F\xFD", "packed with zstd; pipe it through zstdcat and name - as the file"},
      {"\xFD\x37zXZ", "packed with xz; pipe it through xzcat and name - as the file"},
      {"BZh91AY&SY", "packed with bzip2; pipe it through bzcat and name - as the file"},
  }};
  for (const auto& [signature, advice] : kSignatures) {
    if (start.starts_with(signature)) throw FileError("this is not text but " + std::string(advice));
  }
}

}  // namespace

std::size_t ByteSource::fill(char* out, std::size_t count) {
  std::size_t filled = 0;
  while (filled < count && !ended_) {
    const std::size_t more = read_some(out + filled, count - filled);
    ended_ = more == 0;
    filled += more;
  }
  return filled;
}

std::size_t ByteSource::append_to(std::string& out, std::size_t count) {
  const std::size_t start = out.size();
  const std::size_t peeked = std::min(count, ahead_.size());
  out.append(ahead_, 0, peeked);
  skip(peeked);
  out.resize(start + count);
  out.resize(start + peeked + fill(out.data() + start + peeked, count - peeked));
  return out.size() - start;
}

std::string_view ByteSource::peek(std::size_t count) {
  if (const std::size_t have = ahead_.size(); have < count) {
    ahead_.resize(count);
    ahead_.resize(have + fill(ahead_.data() + have, count - have));
  }
  return std::string_view(ahead_).substr(0, count);
}

std::unique_ptr<ByteSource> open_bytes(const std::string& path, FilePosition& position) {
  std::unique_ptr<ByteSource> source = std::make_unique<FileSource>(path, position);
  if (source->peek(2) == "\x1F\x8B") source = std::make_unique<GzipSource>(std::move(source));
  refuse_other_containers(source->peek(16));
  return source;
}

std::string display_name(const std::string& path) { return path == "-" ? "<stdin>" : path; }

}  // namespace treejit::cli
