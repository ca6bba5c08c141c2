#pragma once

#include <bit>
#include <cassert>
#include <cstdint>
#include <string_view>
#include <utility>

#include "ir/type.hpp"

namespace treejit::runtime {

using ir::Kind;

/// Frees a heap value whose last reference has gone, and what only it held, without recursing.
void destroy(void* payload) noexcept;

/// A value of any dialect, in two words. Generated code reads and writes this layout, so it is part of the runtime ABI.
///
/// The head holds the kind's bit (0 to 15), the counted flag (16) and a string's length in bytes (32 to 63). The
/// payload is a double's bits, 0 or 1, a string's characters, or a heap object. A counted payload has a 32-bit
/// reference count just before it. A string that is not counted borrows from the program, the context or an Arrow
/// buffer, all of which outlive the evaluation. Counts are not atomic: counted values never leave their evaluation.
class Value {
 public:
  static constexpr std::uint64_t kCounted = std::uint64_t{1} << 16;
  static constexpr int kLengthShift = 32;

  constexpr Value() = default;
  static Value null() { return {ir::kNull, 0}; }
  static Value boolean(bool value) { return {ir::kBool, value ? 1U : 0U}; }
  static Value number(double value) { return {ir::kNumber, std::bit_cast<std::uint64_t>(value)}; }
  static Value borrowed_string(std::string_view text) {
    return {ir::kString | (std::uint64_t{text.size()} << kLengthShift), reinterpret_cast<std::uint64_t>(text.data())};
  }
  /// Takes over a reference that the caller owns.
  static Value adopt(std::uint64_t head, std::uint64_t payload) { return {head, payload}; }

  Value(const Value& other) : head_(other.head_), payload_(other.payload_) {
    if (is_counted()) ++references();
  }
  Value(Value&& other) noexcept : head_(std::exchange(other.head_, ir::kUndefined)), payload_(other.payload_) {}
  Value& operator=(Value other) noexcept {
    std::swap(head_, other.head_);
    std::swap(payload_, other.payload_);
    return *this;
  }
  ~Value() {
    if (is_counted() && --references() == 0) destroy(pointer());
  }

  [[nodiscard]] Kind kind() const { return static_cast<Kind>(std::countr_zero(head_)); }
  /// Whether its kind is one of the set: `value.is(ir::kNull | ir::kUndefined)`.
  [[nodiscard]] bool is(unsigned kinds) const { return (head_ & kinds) != 0; }
  [[nodiscard]] bool is_counted() const { return (head_ & kCounted) != 0; }

  [[nodiscard]] bool as_bool() const {
    assert(is(ir::kBool));
    return payload_ != 0;
  }
  [[nodiscard]] double as_number() const {
    assert(is(ir::kNumber));
    return std::bit_cast<double>(payload_);
  }
  [[nodiscard]] std::string_view as_string() const {
    assert(is(ir::kString));
    return {static_cast<const char*>(pointer()), static_cast<std::size_t>(head_ >> kLengthShift)};
  }
  /// The heap object: `value.as<Array>()`. Its class names its kind in `kKind`.
  template <class HeapObject>
  [[nodiscard]] HeapObject& as() const {
    assert(kind() == HeapObject::kKind);
    return *static_cast<HeapObject*>(pointer());
  }

  [[nodiscard]] std::uint64_t head() const { return head_; }
  [[nodiscard]] std::uint64_t payload() const { return payload_; }
  [[nodiscard]] void* pointer() const { return std::bit_cast<void*>(payload_); }
  [[nodiscard]] std::uint32_t& references() const { return static_cast<std::uint32_t*>(pointer())[-1]; }

 private:
  constexpr Value(std::uint64_t head, std::uint64_t payload) : head_(head), payload_(payload) {}

  std::uint64_t head_ = ir::kUndefined;
  std::uint64_t payload_ = 0;
};

}  // namespace treejit::runtime
