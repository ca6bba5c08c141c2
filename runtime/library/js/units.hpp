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
  /// How a code point beyond U+FFFF is held and counted.
  enum class Pairs : std::uint8_t {
    Split,   ///< As its two halves.
    Whole,   ///< As it is, for a search by code point, but still two units.
    Single,  ///< As it is, and as one unit, so that an index counts code points.
  };
  static constexpr std::size_t kNowhere = std::string_view::npos;
  /// From this many bytes on, a string is measured once for all the calls that follow.
  static constexpr std::size_t kLongString = 256;

  /// The start of a character.
  struct Place {
    std::size_t index = 0;
    std::size_t offset = 0;
  };

  /// What a pass over a string finds.
  struct Measure {
    Value string;
    Pairs pairs = Pairs::Split;
    Value split;  ///< Undefined unless a pair was split.
    std::size_t length = 0;
    bool is_ascii = true;
    std::shared_ptr<const Vector<Place>> landmarks;  ///< All along a long string that is not ASCII.
  };

  Units(Evaluation& evaluation, const Value& string, Pairs pairs = Pairs::Split);
  /// Whether to make one, rather than walk this many bytes from the start: yes if the string is measured already, or
  /// such walks have cost as much as measuring does. So no order of reads costs much more than the better way would.
  static bool pays(Evaluation& evaluation, const Value& string, Pairs pairs, std::size_t walk);

  [[nodiscard]] std::string_view bytes() const { return (was_split() ? measure_.split : measure_.string).as_string(); }
  [[nodiscard]] std::size_t length() const { return measure_.length; }
  /// Both take constant time. The index is at most the length.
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
  [[nodiscard]] bool was_split() const { return measure_.split.is(ir::kString); }
  void seek(std::size_t index, std::size_t offset);

  Evaluation& evaluation_;
  Measure measure_;
  Place cursor_;
  mutable std::shared_ptr<const FramedLines> framed_lines_;
};

inline bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }
bool is_ascii(std::string_view text);

/// Without JavaScript's white space at its start, or at its end.
std::string_view trim_start(std::string_view text);
std::string_view trim_end(std::string_view text);

}  // namespace treejit::runtime::js
