#include "runtime/strings.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <string>

#include "ir/support/text.hpp"

namespace treejit::runtime {
namespace {

constexpr std::uint64_t kLongestString = std::numeric_limits<std::uint32_t>::max();
constexpr std::size_t kSurrogateBytes = 3;

Value adopt_string(char* data, std::size_t size) {
  return Value::adopt(ir::kString | Value::kCounted | (std::uint64_t{size} << Value::kLengthShift),
                      reinterpret_cast<std::uint64_t>(data));
}

void check_length(std::uint64_t bytes) {
  if (bytes > kLongestString) throw ir::Failure(ir::kLimitError, "the memory limit was exceeded: a string of 4 GiB");
}

/// `second_byte` is 0xA0 for a high surrogate and 0xB0 for a low one.
bool is_surrogate(const char* bytes, unsigned second_byte) {
  return static_cast<unsigned char>(bytes[0]) == 0xED && (static_cast<unsigned char>(bytes[1]) & 0xF0U) == second_byte;
}

std::uint64_t mix(std::uint64_t a, std::uint64_t b) {
  const __uint128_t product = static_cast<__uint128_t>(a) * b;
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
}

}  // namespace

Value make_string(Evaluation& evaluation, std::string_view text) {
  if (text.empty()) return Value::borrowed_string("");
  check_length(text.size());
  evaluation.charge_bytes(text.size());
  auto* data = static_cast<char*>(evaluation.heap.allocate(text.size()));
  std::copy(text.begin(), text.end(), data);
  return adopt_string(data, text.size());
}

Value slice_string(Evaluation& evaluation, const Value& string, std::size_t begin, std::size_t end) {
  const std::string_view slice = string.as_string().substr(begin, end - begin);
  if (slice.size() == string.as_string().size()) return string;
  return string.is_counted() ? make_string(evaluation, slice) : Value::borrowed_string(slice);
}

Value concat(Evaluation& evaluation, Value left, const Value& right) {
  if (right.as_string().empty()) return left;
  if (left.as_string().empty()) return right;
  const bool reusable = left.is_counted() && left.references() == 1;
  StringBuilder builder(evaluation, reusable ? std::exchange(left, Value::borrowed_string("")) : Value());
  builder.reserve(builder.size() + left.as_string().size() + right.as_string().size());
  builder.append(left.as_string());
  builder.append(right.as_string());
  return builder.finish();
}

std::uint64_t hash_bytes(std::string_view bytes) noexcept {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  static const std::uint64_t seed =
      mix(static_cast<std::uint64_t>(now_nanoseconds()) ^ reinterpret_cast<std::uintptr_t>(&bytes), kOdd);
  std::uint64_t hash = mix(seed ^ bytes.size(), kOdd);
  std::uint64_t word = 0;
  for (; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    hash = mix(hash ^ word, kOdd);
  }
  word = 0;
  for (const char byte : bytes) word = word << 8 | static_cast<unsigned char>(byte);
  return mix(mix(hash ^ word, kOdd), kOdd);
}

StringBuilder::StringBuilder(Evaluation& evaluation, Value prefix) : evaluation_(evaluation) {
  if (!prefix.is(ir::kString)) return;
  if (!prefix.is_counted() || prefix.references() != 1) {
    append(prefix.as_string());
    return;
  }
  ++prefix.references();
  data_ = static_cast<char*>(prefix.pointer());
  size_ = prefix.as_string().size();
  capacity_ = Heap::capacity(data_);
}

StringBuilder::~StringBuilder() {
  if (data_ != nullptr) Heap::deallocate(data_);
}

void StringBuilder::reserve(std::uint64_t bytes) {
  if (bytes <= capacity_) return;
  check_length(bytes);
  const std::uint64_t wanted = std::clamp<std::uint64_t>(capacity_ + capacity_ / 2, bytes, kLongestString);
  auto* larger = static_cast<char*>(evaluation_.heap.allocate(wanted));
  if (data_ != nullptr) {
    std::memcpy(larger, data_, size_);
    Heap::deallocate(data_);
  }
  data_ = larger;
  capacity_ = std::min<std::uint64_t>(Heap::capacity(larger), kLongestString);
}

void StringBuilder::append(std::string_view text) {
  if (text.empty()) return;
  evaluation_.charge_bytes(size_ % 16 + text.size());
  reserve(size_ + text.size());
  if (text.size() >= kSurrogateBytes && size_ >= kSurrogateBytes && is_surrogate(text.data(), 0xB0) &&
      is_surrogate(data_ + size_ - kSurrogateBytes, 0xA0)) {
    size_ -= kSurrogateBytes;
    std::string pair(data_ + size_, kSurrogateBytes);
    std::size_t read = 0;
    ir::append_code_point(pair, ir::next_code_point(text, read));
    size_ += pair.copy(data_ + size_, pair.size());
    text.remove_prefix(read);
  }
  size_ += text.copy(data_ + size_, text.size());
}

void StringBuilder::append_code_point(char32_t code_point) {
  std::string encoded;
  ir::append_code_point(encoded, code_point);
  append(encoded);
}

void StringBuilder::append_number(double number) { append(ir::number_text(number)); }

Value StringBuilder::finish() {
  if (size_ == 0) return Value::borrowed_string("");
  capacity_ = 0;
  return adopt_string(std::exchange(data_, nullptr), std::exchange(size_, 0));
}

}  // namespace treejit::runtime
