#include "ir/support/text.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

namespace treejit::ir {
namespace {

bool is_surrogate(char32_t code_point) { return code_point >= 0xD800 && code_point <= 0xDFFF; }

void append_escape(std::string& out, char32_t unit) {
  out += "\\u";
  for (int shift = 12; shift >= 0; shift -= 4) out += "0123456789abcdef"[(unit >> shift) & 15];
}

}  // namespace

void append_number(std::string& out, double number) {
  if (std::isnan(number)) {
    out += "NaN";
    return;
  }
  if (number < 0) out += '-';
  number = std::fabs(number);
  if (std::isinf(number)) {
    out += "Infinity";
    return;
  }
  std::array<char, 32> buffer{};
  char* const first = buffer.data();
  if (number < 1e15 && number == std::trunc(number)) {
    out.append(first, std::to_chars(first, first + buffer.size(), static_cast<long long>(number)).ptr);
    return;
  }
  const std::string_view scientific(
      first, std::to_chars(first, first + buffer.size() - 1, number, std::chars_format::scientific).ptr);
  const std::size_t mark = scientific.find('e');
  const int exponent = static_cast<int>(std::strtol(first + mark + 1, nullptr, 10));
  const std::string_view fraction = mark > 1 ? scientific.substr(2, mark - 2) : std::string_view();
  if (exponent < -6 || exponent > 20) {
    out.append(scientific.substr(0, mark + 2)).append(std::to_string(std::abs(exponent)));
  } else if (exponent < 0) {
    out.append("0.").append(-exponent - 1, '0').append(1, *first).append(fraction);
  } else if (static_cast<std::size_t>(exponent) >= fraction.size()) {
    out.append(1, *first).append(fraction).append(exponent - fraction.size(), '0');
  } else {
    out.append(1, *first).append(fraction.substr(0, exponent)).append(1, '.').append(fraction.substr(exponent));
  }
}

std::string number_text(double number) {
  std::string out;
  append_number(out, number);
  return out;
}

void append_quoted(std::string& out, std::string_view text) {
  constexpr std::string_view kEscaped = "\"\\\b\f\n\r\t";
  constexpr std::string_view kLetters = "\"\\bfnrt";
  out += '"';
  for (std::size_t position = 0; position < text.size();) {
    const char32_t code_point = next_code_point(text, position);
    const std::size_t escape = code_point < 0x80 ? kEscaped.find(static_cast<char>(code_point)) : kEscaped.npos;
    if (escape != kEscaped.npos) {
      out.append(1, '\\').append(1, kLetters[escape]);
    } else if (code_point < 0x20 || is_surrogate(code_point)) {
      append_escape(out, code_point);
    } else {
      append_code_point(out, code_point);
    }
  }
  out += '"';
}

std::string quoted(std::string_view text) {
  std::string out;
  append_quoted(out, text);
  return out;
}

void append_pointer_step(std::string& pointer, std::string_view key) {
  pointer += '/';
  for (const char byte : key) pointer += byte == '~' ? "~0" : byte == '/' ? "~1" : std::string_view(&byte, 1);
}

void append_code_point(std::string& out, char32_t code_point) {
  if (code_point < 0x80) {
    out += static_cast<char>(code_point);
    return;
  }
  if (code_point >= 0xDC00 && code_point <= 0xDFFF && out.size() >= 3) {
    std::size_t position = out.size() - 3;
    const char32_t previous = next_code_point(out, position);
    if (previous >= 0xD800 && previous <= 0xDBFF) {
      out.resize(out.size() - 3);
      code_point = 0x10000 + ((previous - 0xD800) << 10) + (code_point - 0xDC00);
    }
  }
  const int trailing = code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xFF80 >> trailing) | (code_point >> (6 * trailing)));
  for (int i = trailing - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((code_point >> (6 * i)) & 0x3F));
}

char32_t next_code_point(std::string_view text, std::size_t& position) {
  constexpr char32_t kReplacement = 0xFFFD;
  constexpr std::array<char32_t, 4> kSmallest = {0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[position++]);
  if (lead < 0x80) return lead;
  if (lead < 0xC2 || lead > 0xF4) return kReplacement;
  const std::size_t trailing = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
  if (position + trailing > text.size()) return kReplacement;
  char32_t code_point = lead & (0x3F >> trailing);
  for (std::size_t i = 0; i < trailing; ++i) {
    const auto byte = static_cast<unsigned char>(text[position + i]);
    if ((byte & 0xC0) != 0x80) return kReplacement;
    code_point = (code_point << 6) | (byte & 0x3F);
  }
  if (code_point < kSmallest[trailing] || code_point > 0x10FFFF) return kReplacement;
  position += trailing;
  return code_point;
}

}  // namespace treejit::ir
