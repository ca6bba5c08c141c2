#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

#include "runtime/library.hpp"
#include "runtime/library/js/framed_lines.hpp"

namespace treejit::runtime::js {

/// A string as JavaScript counts it. An index counts UTF-16 units and an offset bytes of `bytes()`, where each half
/// of a surrogate pair is a sequence of its own, so that searching the bytes is searching the units.
class Units {
 public:
  enum class Pairs : std::uint8_t { Split, Whole };
  static constexpr std::size_t kNowhere = std::string_view::npos;

  /// With `Pairs::Whole` the bytes are the string's, for a search by code point.
  Units(Evaluation& evaluation, const Value& string, Pairs pairs = Pairs::Split);

  [[nodiscard]] std::string_view bytes() const { return text_.as_string(); }
  [[nodiscard]] std::size_t length() const { return length_; }
  /// Both take time in proportion to the distance from the last place asked for.
  std::size_t offset_of(std::size_t index);
  std::size_t index_of(std::size_t offset);
  /// The offset after the character at `offset`; past the end, the next number.
  [[nodiscard]] std::size_t after(std::size_t offset) const;

  char32_t unit(std::size_t index);
  /// The offset of the first occurrence from an offset on, or `kNowhere`.
  [[nodiscard]] std::size_t find(const Units& sought, std::size_t from) const;

  /// Between two indices.
  Value slice(std::size_t begin, std::size_t end);
  /// Between two offsets.
  [[nodiscard]] Value cut(std::size_t begin, std::size_t end) const;
  void append_to(StringBuilder& out, std::size_t begin, std::size_t end) const;

  /// Made once for all the searches of this subject.
  [[nodiscard]] const FramedLines& framed_lines() const {
    if (!framed_lines_) framed_lines_ = std::make_shared<const FramedLines>(evaluation_, bytes());
    return *framed_lines_;
  }

 private:
  void scan(Pairs pairs);
  void seek(std::size_t index, std::size_t offset);

  Evaluation& evaluation_;
  Value text_;
  std::size_t length_ = 0;
  bool is_ascii_ = true;
  bool was_split_ = false;
  std::size_t cursor_index_ = 0;
  std::size_t cursor_offset_ = 0;
  mutable std::shared_ptr<const FramedLines> framed_lines_;
};

inline bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }
bool is_ascii(std::string_view text);

/// Without JavaScript's white space at its start, or at its end.
std::string_view trim_start(std::string_view text);
std::string_view trim_end(std::string_view text);

}  // namespace treejit::runtime::js
