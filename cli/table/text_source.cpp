#include "cli/table/text_source.hpp"

#include <unicode/ucnv.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <utility>

#include "cli/table/file_error.hpp"
#include "cli/table/json_text.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

using namespace std::string_view_literals;
using Converter = std::unique_ptr<UConverter, void (*)(UConverter*)>;

constexpr std::size_t kDecodedBlock = std::size_t{1} << 16;

Converter open_converter(const std::string& name) {
  UErrorCode status = U_ZERO_ERROR;
  Converter converter(ucnv_open(name.c_str(), &status), ucnv_close);
  ucnv_setToUCallBack(converter.get(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
  return converter;
}

class ConvertingSource final : public ByteSource {
 public:
  ConvertingSource(std::unique_ptr<ByteSource> encoded, std::string name)
      : encoded_(std::move(encoded)), name_(std::move(name)), from_(open_converter(name_)) {
    if (!from_) throw FileError("there is no encoding named " + name_);
  }

 private:
  std::size_t read_some(char* out, std::size_t capacity) override {
    char* next = out;
    while (next == out && !finished_) {
      if (unread_ == input_.data() + input_.size()) refill();
      UErrorCode status = U_ZERO_ERROR;
      ucnv_convertEx(to_.get(), from_.get(), &next, out + capacity, &unread_, input_.data() + input_.size(),
                     pivot_.data(), &pivot_read_, &pivot_written_, pivot_.data() + pivot_.size(), 0,
                     static_cast<UBool>(input_.empty()), &status);
      if (status == U_BUFFER_OVERFLOW_ERROR) break;
      if (U_FAILURE(status)) {
        throw FileError("the text is not valid " + name_ + " near byte " +
                        std::to_string(offset_ + (unread_ - input_.data())) + "; name its encoding with --encoding");
      }
      finished_ = input_.empty();
    }
    return next - out;
  }

  void refill() {
    offset_ += input_.size();
    input_.clear();
    encoded_->append_to(input_, kDecodedBlock);
    unread_ = input_.data();
  }

  std::unique_ptr<ByteSource> encoded_;
  std::string name_;
  Converter from_;
  Converter to_ = open_converter("UTF-8");
  std::string input_;
  const char* unread_ = input_.data();
  std::uint64_t offset_ = 0;
  std::array<UChar, 4096> pivot_{};
  UChar* pivot_read_ = pivot_.data();
  UChar* pivot_written_ = pivot_.data();
  bool finished_ = false;
};

/// The encoding that a byte-order mark names, or that the zero bytes of UTF-16 without one betray.
std::string marked_encoding(std::string_view start) {
  UErrorCode status = U_ZERO_ERROR;
  const char* name = ucnv_detectUnicodeSignature(start.data(), static_cast<int>(start.size()), nullptr, &status);
  if (name != nullptr && "UTF-7"sv != name && std::string_view(name).starts_with("UTF-")) return name;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < start.size(); ++at) zeros[at % 2] += start[at] == 0 ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] <= zeros[1] / 4) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] <= zeros[0] / 4) return "UTF-16BE";
  return {};
}

bool is_high(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }

bool is_ascii(std::string_view text) {
  char bits = 0;
  for (const char byte : text) bits = static_cast<char>(bits | byte);
  return !is_high(bits);
}

struct Utf8Census {
  std::size_t good = 0;  ///< Well-formed sequences of several bytes.
  std::size_t bad = 0;
  std::size_t first_bad = 0;
};

Utf8Census count_sequences(std::string_view text) {
  Utf8Census census;
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  for (std::size_t next = 0; next < text.size();) {
    const std::size_t start = next;
    UChar32 code_point = 0;
    U8_NEXT(bytes, next, text.size(), code_point);
    if (code_point >= 0x80) ++census.good;
    if (code_point < 0 && census.bad++ == 0) census.first_bad = start;
  }
  return census;
}

bool is_small_letter(char byte) { return byte >= 'a' && byte <= 'z'; }

/// Western European text has its accents within Latin words, and other scripts have long runs of high bytes.
void require_western(std::string_view text) {
  constexpr std::size_t kForeignRun = 4;
  constexpr std::string_view kUnassigned = "\x81\x8D\x8F\x90\x9D";
  const auto refuse_at = [&](std::size_t at) {
    throw FileError(
        "the text is neither UTF-8 nor Windows-1252; name its encoding with --encoding, "
        "such as windows-1252, windows-1251, shift_jis or gbk",
        line_at(text, at));
  };
  std::size_t run = 0;
  std::size_t foreign_runs = 0;
  std::size_t first_foreign = 0;
  std::size_t accents = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (!is_high(text[at])) {
      if (run == 1 && at >= 2 && (is_small_letter(text[at]) || is_small_letter(text[at - 2]))) ++accents;
      run = 0;
      continue;
    }
    if (kUnassigned.find(text[at]) != text.npos) refuse_at(at);
    const bool sign = "\x80\x85\x91\x92\x93\x94\x96\x97\xA0\xAB\xBB"sv.find(text[at]) != text.npos;
    if (!sign && ++run == kForeignRun && foreign_runs++ == 0) first_foreign = at;
  }
  if (foreign_runs > accents) refuse_at(first_foreign);
}

void convert_windows_1252(std::string& text) {
  require_western(text);
  std::string converted(text.size() * 3, '\0');
  UErrorCode status = U_ZERO_ERROR;
  converted.resize(ucnv_convert("UTF-8", "windows-1252", converted.data(), static_cast<int>(converted.size()),
                                text.data(), static_cast<int>(text.size()), &status));
  if (U_FAILURE(status)) throw FileError(std::string("cannot convert from Windows-1252: ") + u_errorName(status));
  text = std::move(converted);
}

}  // namespace

TextSource::TextSource(std::unique_ptr<ByteSource> bytes, const std::string& encoding) : bytes_(std::move(bytes)) {
  const std::string name = encoding.empty() ? marked_encoding(bytes_->peek(256)) : encoding;
  if (name.empty()) return;
  state_ = State::Utf8;
  if (ucnv_compareNames(name.c_str(), "UTF-8") != 0)
    bytes_ = std::make_unique<ConvertingSource>(std::move(bytes_), name);
  if (bytes_->peek(3) == "\xEF\xBB\xBF") bytes_->skip(3);
}

void TextSource::to_utf8(std::string& lines) {
  if (state_ != State::Utf8 && is_ascii(lines)) return;
  if (state_ != State::Windows1252 && is_utf8(lines)) {
    state_ = State::Utf8;
    return;
  }
  const Utf8Census census = count_sequences(lines);
  // A few pairs of Windows-1252 letters are UTF-8 by chance.
  if (state_ == State::Utf8 || census.good * 16 > census.bad) {
    throw FileError(
        "the text is partly UTF-8 and partly not; save it again as UTF-8, or name its encoding with --encoding",
        census.bad != 0 ? line_at(lines, census.first_bad)
                        : line_at(lines, std::find_if(lines.begin(), lines.end(), is_high) - lines.begin()));
  }
  state_ = State::Windows1252;
  convert_windows_1252(lines);
}

bool is_known_encoding(const std::string& name) { return !name.empty() && open_converter(name) != nullptr; }

std::string read_text_file(const std::string& path, const std::string& encoding, std::uint64_t max_bytes) {
  return within_file(display_name(path), 0, [&] {
    FilePosition position;
    TextSource source(open_bytes(path, position), encoding);
    std::string text;
    while (source.bytes().append_to(text, kDecodedBlock) != 0) {
      if (text.size() > max_bytes) return text;
    }
    source.to_utf8(text);
    return text;
  });
}

}  // namespace treejit::cli
