#include "runtime/operations.hpp"

#include <algorithm>
#include <cstring>

#include "ir/support/text.hpp"
#include "runtime/interpreter/bytecode.hpp"
#include "runtime/objects.hpp"

#include "runtime/utf8.hpp"

namespace treejit::runtime {
namespace {

/// Reads a string's UTF-16 code units.
class Utf16Reader {
 public:
  Utf16Reader(std::string_view text, std::size_t position) : text_(text), position_(position) {}

  /// -1 at the end.
  std::int32_t next() {
    if (low_ != 0) return std::exchange(low_, 0);
    if (position_ >= text_.size()) return -1;
    const auto code_point = static_cast<std::int32_t>(ir::next_code_point(text_, position_));
    if (code_point < 0x10000) return code_point;
    low_ = 0xDC00 + (code_point & 0x3FF);
    return 0xD800 + ((code_point - 0x10000) >> 10);
  }

 private:
  std::string_view text_;
  std::size_t position_;
  std::int32_t low_ = 0;
};

}  // namespace

Value value_of(const ir::Constant& constant) {
  switch (constant.kind) {
    case Kind::Null:
      return Value::null();
    case Kind::Bool:
      return Value::boolean(constant.number != 0);
    case Kind::Number:
      return Value::number(constant.number);
    case Kind::String:
      return Value::borrowed_string(constant.text);
    default:
      return {};
  }
}

bool same_builtin(const Value& a, const Value& b) noexcept {
  const Routine* routine = a.as<Closure>().routine;
  return routine != nullptr && routine == b.as<Closure>().routine && routine->capture_count == 0 &&
         routine->function->traits.builtin;
}

std::uint64_t string_test_steps(ir::Op op, std::string_view a, std::string_view b) noexcept {
  if (op == ir::Op::Contains) return (a.size() + b.size()) / 16;
  if (op != ir::Op::Like) return std::min(a.size(), b.size()) / 16;
  const bool by_automaton = b.size() >= 64 && b.find_first_of("_\\") != std::string_view::npos;
  return by_automaton ? (a.size() / 16 + 16) * (b.size() / 64 + 1) : (a.size() + b.size()) / 16;
}

namespace op {

// Long division, 64 bits a round. glibc's fmod takes one a round, and so up to 10 microseconds.
double Mod::of_any(double a, double b) {
  if (!std::isfinite(a) || !(std::fabs(b) > 0)) return std::numeric_limits<double>::quiet_NaN();
  if (std::fabs(a) < std::fabs(b)) return a;
  constexpr int kDigits = std::numeric_limits<double>::digits;
  const auto whole_part = [](double number, int& exponent) {
    return static_cast<std::uint64_t>(std::frexp(std::fabs(number), &exponent) * 0x1p53);
  };
  int high = 0;
  int low = 0;
  const std::uint64_t divisor = whole_part(b, low);
  std::uint64_t rest = whole_part(a, high) % divisor;
  for (int bits = high - low; bits > 0; bits -= 64) {
    rest = static_cast<std::uint64_t>((static_cast<__uint128_t>(rest) << std::min(bits, 64)) % divisor);
  }
  return std::copysign(std::ldexp(static_cast<double>(rest), low - kDigits), a);
}

bool StringLtUtf16::apply(std::string_view a, std::string_view b) {
  auto start = static_cast<std::size_t>(std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first - a.begin());
  if (start == a.size() || start == b.size()) return a.size() < b.size();
  while (start > 0 && is_continuation(a[start])) --start;
  Utf16Reader left(a, start);
  Utf16Reader right(b, start);
  for (;;) {
    const std::int32_t from_left = left.next();
    const std::int32_t from_right = right.next();
    if (from_left != from_right || from_left < 0) return from_left < from_right;
  }
}

// glibc's memmem takes linear time, where `find` may take quadratic.
bool Contains::apply(std::string_view text, std::string_view part) {
  if (part.size() > text.size()) return false;
  return part.empty() || memmem(text.data(), text.size(), part.data(), part.size()) != nullptr;
}

double StringLength::apply(std::string_view text) {
  return static_cast<double>(std::count_if(text.begin(), text.end(), [](char byte) { return !is_continuation(byte); }));
}

double StringLengthUtf16::apply(std::string_view text) {
  std::size_t units = 0;
  for (const char byte : text) units += (is_continuation(byte) ? 0 : 1) + (static_cast<unsigned char>(byte) >= 0xF0);
  return static_cast<double>(units);
}

}  // namespace op
}  // namespace treejit::runtime
