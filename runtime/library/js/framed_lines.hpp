#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

#include "runtime/library.hpp"

namespace treejit::runtime::js {

/// RE2 ends a line only at `\n`, and JavaScript also at `\r`, U+2028 and U+2029. So a subject that has those is
/// searched with a `\n` on both sides of each of the four, by a pattern made for that (`ir::js::LineEnds::Framed`).
class FramedLines {
 public:
  FramedLines(Evaluation& evaluation, std::string_view text) : framed_(evaluation), frames_(evaluation.heap) {
    evaluation.charge_bytes(text.size());
    if (text.find('\r') == text.npos && text.find("\u2028") == text.npos && text.find("\u2029") == text.npos) return;
    evaluation.charge(text.size());
    for (std::size_t offset = 0; offset < text.size();) {
      const std::string_view rest = text.substr(offset);
      const std::size_t size = rest.starts_with("\u2028") || rest.starts_with("\u2029") ? 3 : 1;
      if (size == 1 && rest[0] != '\n' && rest[0] != '\r') {
        framed_.append(rest[0]);
      } else {
        frames_.push_back({offset, framed_.size(), framed_.size() + size + 2});
        framed_.append('\n');
        framed_.append(rest.substr(0, size));
        framed_.append('\n');
      }
      offset += size;
    }
  }

  [[nodiscard]] bool are_needed() const { return !frames_.empty(); }
  [[nodiscard]] std::string_view bytes() const { return framed_.view(); }

  [[nodiscard]] std::size_t to_framed(std::size_t offset) const {
    return offset + (2 * count_before(offset, &Frame::plain));
  }
  [[nodiscard]] std::size_t to_plain(std::size_t offset) const {
    return offset - (2 * count_before(offset, &Frame::begin));
  }
  /// The offset itself, or the end of the frame that it is within.
  [[nodiscard]] std::size_t outside_frames(std::size_t offset) const {
    const std::size_t count = count_before(offset, &Frame::begin);
    return count == 0 ? offset : std::max(offset, frames_[count - 1].end);
  }

 private:
  struct Frame {
    std::size_t plain = 0;
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  [[nodiscard]] std::size_t count_before(std::size_t offset, std::size_t Frame::* start) const {
    const auto is_before = [&](const Frame& frame) { return frame.*start < offset; };
    return static_cast<std::size_t>(std::partition_point(frames_.begin(), frames_.end(), is_before) - frames_.begin());
  }

  StringBuilder framed_;
  Vector<Frame> frames_;
};

}  // namespace treejit::runtime::js
