#pragma once

// Making strings. Each function charges its work as steps. `Value::borrowed_string` makes one of a literal for free.

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "runtime/evaluation.hpp"

namespace treejit::runtime {

Value make_string(Evaluation& evaluation, std::string_view text);
/// Bytes `begin` to `end` of a string. Copies only if the string is counted and the slice is not all of it.
Value slice_string(Evaluation& evaluation, const Value& string, std::size_t begin, std::size_t end);
/// The op `concat`. Appends in place if `left` is the only reference, so that a loop of appends takes linear time.
Value concat(Evaluation& evaluation, Value left, const Value& right);

/// Differs from one process to the next, so that no program can choose keys that collide.
std::uint64_t hash_bytes(std::string_view bytes) noexcept;

/// Builds a string in the evaluation's heap.
class StringBuilder {
 public:
  explicit StringBuilder(Evaluation& evaluation) : evaluation_(evaluation) {}
  /// Starts with `prefix`, and reuses its memory if nothing else refers to it.
  StringBuilder(Evaluation& evaluation, Value prefix);
  ~StringBuilder();
  StringBuilder(const StringBuilder&) = delete;
  StringBuilder& operator=(const StringBuilder&) = delete;

  /// Makes room for this many bytes in all, so that a huge result fails at once.
  void reserve(std::uint64_t bytes);
  /// A low surrogate that follows a high one joins it. `text` must not lie in this builder.
  void append(std::string_view text);
  void append(char character) { append(std::string_view(&character, 1)); }
  void append_code_point(char32_t code_point);
  /// By JavaScript's rule.
  void append_number(double number);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::string_view view() const { return {data_, size_}; }
  /// Leaves the builder empty.
  Value finish();

 private:
  Evaluation& evaluation_;
  char* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace treejit::runtime
