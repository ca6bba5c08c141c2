#pragma once

// The heap objects. A `make_` function gives the one reference to a new object, and `value.as<Array>()` reaches it.
// A pointer, span or reference into an object lasts until that object changes, which any call of a closure may do.

#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <string_view>
#include <utility>

#include "ir/support/function_ref.hpp"
#include "runtime/evaluation.hpp"

namespace treejit::runtime {

struct Routine;

/// A new reference to an object that is alive.
template <class HeapObject>
Value share(HeapObject& object) {
  ++header_of(&object).references;
  return Value::adopt(ir::bit(HeapObject::kKind) | Value::kCounted, reinterpret_cast<std::uint64_t>(&object));
}

/// Part of the runtime ABI: a pointer to the elements, then a 32-bit size and a 32-bit capacity.
class Array {
 public:
  static constexpr Kind kKind = Kind::Array;

  /// `room` elements follow it in its block.
  explicit Array(std::uint32_t room) : data_(reinterpret_cast<Value*>(this + 1)), capacity_(room) {}
  ~Array();
  Array(const Array&) = delete;
  Array& operator=(const Array&) = delete;

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] Value* begin() const { return data_; }
  [[nodiscard]] Value* end() const { return data_ + size_; }
  [[nodiscard]] std::span<Value> items() const { return {data_, size_}; }
  Value& operator[](std::size_t index) const { return data_[index]; }

  void push(Value value) {
    if (size_ == capacity_) grow(std::uint64_t{size_} + 1);
    new (data_ + size_++) Value(std::move(value));
  }
  Value pop() { return std::move(data_[--size_]); }
  void reserve(std::uint64_t capacity) {
    if (capacity > capacity_) grow(capacity);
  }
  /// New elements are undefined. Like `insert` and `erase`, it leaves charging to the caller.
  void resize(std::uint64_t size);
  void erase(std::size_t index, std::size_t count = 1);

 private:
  void grow(std::uint64_t least_capacity);

  Value* data_;
  std::uint32_t size_ = 0;
  std::uint32_t capacity_;
};

/// An empty array with room for `capacity` elements.
Value make_array(Evaluation& evaluation, std::uint64_t capacity = 0);
/// Copies the elements, and charges for them.
Value make_array_of(Evaluation& evaluation, std::span<const Value> elements);

/// String keys in the order of their insertion. Finding, setting and erasing take constant time.
class Object {
 public:
  static constexpr Kind kKind = Kind::Object;
  struct Entry {
    Value key;
    Value value;
  };

  explicit Object(Heap& heap) : entries_(heap) {}
  ~Object() { drop_index(); }
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;

  [[nodiscard]] std::size_t size() const { return entries_.size() - erased_; }
  [[nodiscard]] bool empty() const { return size() == 0; }
  /// The caller may change the values, not the keys.
  std::span<Entry> entries() {
    if (erased_ != 0) compact();
    return entries_;
  }
  /// Null if the key is missing.
  Value* find(std::string_view key);
  /// Undefined if the key is missing.
  Value get(std::string_view key) {
    const Value* found = find(key);
    return found != nullptr ? *found : Value();
  }
  /// A new key goes last.
  void set(Value key, Value value);
  bool erase(std::string_view key);
  void reserve(std::size_t capacity) { entries_.reserve(capacity); }
  /// A stable sort.
  void sort_keys(ir::FunctionRef<bool(std::string_view, std::string_view)> before);
  /// Every value that it holds, without changing its layout.
  void visit(ir::FunctionRef<void(Value&)> visitor);

 private:
  Entry* find_entry(std::string_view key);
  void add_to_index(std::size_t position);
  void build_index();
  void drop_index() noexcept;
  void compact();

  Vector<Entry> entries_;           ///< An erased one has an undefined key.
  std::uint32_t* index_ = nullptr;  ///< Open addressing: positions from 1. Only a large object has it.
  std::uint32_t index_mask_ = 0;
  std::uint32_t erased_ = 0;
};

Value make_object(Evaluation& evaluation, std::size_t capacity = 0);

/// Part of the runtime ABI.
struct Cell {
  static constexpr Kind kKind = Kind::Cell;
  Value value;
};

Value make_cell(Evaluation& evaluation, Value value);

/// The code of a closure that a library makes, such as a bound method. It may change its captures.
using ClosureCode = Value (*)(Evaluation& evaluation, std::span<Value> captures, std::span<Value> arguments);

/// Its captures follow it in its block.
struct Closure {
  static constexpr Kind kKind = Kind::Function;

  const Routine* routine = nullptr;  ///< An IR function, or
  ClosureCode code = nullptr;        ///< a C++ one.
  std::string_view label;
  std::uint32_t capture_count = 0;
  bool traced = false;  ///< An error that leaves it adds `label` to its `calls`.

  std::span<Value> captures() { return {reinterpret_cast<Value*>(this + 1), capture_count}; }
};

/// Copies the captures. `label` must outlive the evaluation.
Value make_closure(Evaluation& evaluation, ClosureCode code, std::span<const Value> captures,
                   std::string_view label = {}, bool traced = false);
/// Moves the captures.
Value make_closure(Evaluation& evaluation, const Routine& routine, Value* captures);

/// Raising an error that others hold works on a copy, so their `place` and `trace` stay as they are.
struct Error {
  static constexpr Kind kKind = Kind::Error;

  Value type;     ///< A string.
  Value message;  ///< A string.
  Value details;
  Value trace;  ///< Undefined, or the array [latest label, earlier trace], which copies share.
  ErrorPlace place;
};

Value make_error(Evaluation& evaluation, Error error);
Value make_error(Evaluation& evaluation, std::string_view type, std::string_view message, Value details = {});
/// A new array of the labels of the traced functions that the error has left, innermost first.
Value error_calls(Evaluation& evaluation, const Error& error);

/// The base of the objects that only a library understands. A subclass has it as its first base, sets `kKind` to
/// `Kind::Stream` or `Kind::Instance`, and keeps what can grow in a `Vector` or another container with an `Allocator`.
class Foreign {
 public:
  Foreign() = default;
  virtual ~Foreign() = default;
  Foreign(const Foreign&) = delete;
  Foreign& operator=(const Foreign&) = delete;

  /// Shows each `Value` that it owns exactly once. The visitor may clear them; only the destructor runs after that.
  /// The collector calls it from any `charge`.
  virtual void visit(ir::FunctionRef<void(Value&)> visitor) = 0;
  /// The value that stands for it in JSON. Undefined gives `{"$special": "stream"}` or `{"$special": "instance"}`.
  virtual Value json_form(Evaluation& /*evaluation*/) { return {}; }
};

/// The object of a stream or an instance, for `dynamic_cast`.
inline Foreign& as_foreign(const Value& value) {
  assert(value.is(ir::kStream | ir::kInstance));
  return *static_cast<Foreign*>(value.pointer());
}

/// Constructs an object, with `extra_bytes` of room after it.
template <class HeapObject, class... Arguments>
Value construct(Heap& heap, Content content, std::size_t extra_bytes, Arguments&&... arguments) {
  static_assert(alignof(HeapObject) <= sizeof(BlockHeader));
  void* block = heap.allocate(sizeof(HeapObject) + extra_bytes);
  try {
    new (block) HeapObject(std::forward<Arguments>(arguments)...);
  } catch (...) {
    Heap::deallocate(block);
    throw;
  }
  heap.publish(block, content);
  return Value::adopt(ir::bit(HeapObject::kKind) | Value::kCounted, reinterpret_cast<std::uint64_t>(block));
}

/// `make_foreign<Range>(evaluation, first, last)`.
template <class Subclass, class... Arguments>
Value make_foreign(Evaluation& evaluation, Arguments&&... arguments) {
  return construct<Subclass>(evaluation.heap, Content::Foreign, 0, std::forward<Arguments>(arguments)...);
}

}  // namespace treejit::runtime
