#pragma once

namespace treejit::runtime {

/// Whether the byte is not the first of its code point.
inline bool is_continuation(unsigned char byte) { return (byte & 0xC0U) == 0x80; }

}  // namespace treejit::runtime
