#include "runtime/objects.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <memory>

#include "runtime/interpreter/bytecode.hpp"
#include "runtime/strings.hpp"

namespace treejit::runtime {
namespace {

/// `array_length` gives an int32.
constexpr std::uint64_t kLongestArray = std::numeric_limits<std::int32_t>::max();
constexpr std::uint64_t kMostInlineElements = 16;
constexpr std::uint64_t kLeastGrownCapacity = 4;
constexpr std::size_t kMostUnindexedEntries = 8;

Value make_closure_with_room(Evaluation& evaluation, const Closure& closure) {
  return construct<Closure>(evaluation.heap, Content::Closure, closure.capture_count * sizeof(Value), closure);
}

}  // namespace

Array::~Array() {
  std::destroy(begin(), end());
  if (data_ != reinterpret_cast<Value*>(this + 1)) Heap::deallocate(data_);
}

void Array::grow(std::uint64_t least_capacity) {
  if (least_capacity > kLongestArray) {
    throw ir::Failure(ir::kLimitError, "the memory limit was exceeded: an array of 2^31 elements");
  }
  const std::uint64_t capacity =
      std::clamp(std::max(std::uint64_t{capacity_} * 2, kLeastGrownCapacity), least_capacity, kLongestArray);
  void* larger = Heap::owner(this).allocate(capacity * sizeof(Value));
  std::memcpy(larger, static_cast<void*>(data_), size_ * sizeof(Value));
  if (data_ != reinterpret_cast<Value*>(this + 1)) Heap::deallocate(data_);
  data_ = static_cast<Value*>(larger);
  capacity_ = static_cast<std::uint32_t>(capacity);
}

void Array::resize(std::uint64_t size) {
  reserve(size);
  while (size_ < size) new (data_ + size_++) Value();
  while (size_ > size) pop();
}

void Array::erase(std::size_t index, std::size_t count) {
  if (count == 0) return;
  std::move(begin() + index + count, end(), begin() + index);
  resize(size_ - count);
}

Value make_array(Evaluation& evaluation, std::uint64_t capacity) {
  const auto room = static_cast<std::uint32_t>(capacity <= kMostInlineElements ? capacity : 0);
  Value array = construct<Array>(evaluation.heap, Content::Array, room * sizeof(Value), room);
  array.as<Array>().reserve(capacity);
  return array;
}

Value make_array_of(Evaluation& evaluation, std::span<const Value> elements) {
  evaluation.charge(elements.size());
  Value array = make_array(evaluation, elements.size());
  for (const Value& element : elements) array.as<Array>().push(element);
  return array;
}

Object::Entry* Object::find_entry(std::string_view key) {
  const auto matches = [&](const Entry& entry) { return entry.key.is(ir::kString) && entry.key.as_string() == key; };
  if (index_ == nullptr) {
    const auto found = std::find_if(entries_.begin(), entries_.end(), matches);
    return found != entries_.end() ? &*found : nullptr;
  }
  for (std::size_t slot = hash_bytes(key) & index_mask_; index_[slot] != 0; slot = (slot + 1) & index_mask_) {
    Entry& entry = entries_[index_[slot] - 1];
    if (matches(entry)) return &entry;
  }
  return nullptr;
}

Value* Object::find(std::string_view key) {
  Entry* entry = find_entry(key);
  return entry != nullptr ? &entry->value : nullptr;
}

void Object::add_to_index(std::size_t position) {
  std::size_t slot = hash_bytes(entries_[position].key.as_string()) & index_mask_;
  while (index_[slot] != 0) slot = (slot + 1) & index_mask_;
  index_[slot] = static_cast<std::uint32_t>(position + 1);
}

void Object::drop_index() noexcept {
  if (index_ != nullptr) Heap::deallocate(std::exchange(index_, nullptr));
}

void Object::build_index() {
  drop_index();
  if (entries_.size() <= kMostUnindexedEntries) return;
  const std::size_t slots = std::bit_ceil(entries_.size() * 3);
  index_ = static_cast<std::uint32_t*>(entries_.get_allocator().heap().allocate(slots * sizeof(std::uint32_t)));
  index_mask_ = static_cast<std::uint32_t>(slots - 1);
  std::fill_n(index_, slots, 0);
  for (std::size_t position = 0; position < entries_.size(); ++position) {
    if (entries_[position].key.is(ir::kString)) add_to_index(position);
  }
}

void Object::set(Value key, Value value) {
  if (Value* found = find(key.as_string())) {
    *found = std::move(value);
    return;
  }
  entries_.push_back({std::move(key), std::move(value)});
  if (index_ != nullptr && entries_.size() * 2 <= index_mask_) {
    add_to_index(entries_.size() - 1);
  } else {
    build_index();
  }
}

bool Object::erase(std::string_view key) {
  Entry* entry = find_entry(key);
  if (entry == nullptr) return false;
  *entry = {};
  if (++erased_ > entries_.size() / 2) compact();
  return true;
}

void Object::compact() {
  std::erase_if(entries_, [](const Entry& entry) { return !entry.key.is(ir::kString); });
  erased_ = 0;
  build_index();
}

void Object::sort_keys(ir::FunctionRef<bool(std::string_view, std::string_view)> before) {
  const std::span<Entry> all = entries();
  const auto by_key = [&](const Entry& a, const Entry& b) { return before(a.key.as_string(), b.key.as_string()); };
  if (std::is_sorted(all.begin(), all.end(), by_key)) return;
  // Positions are sorted, not entries, so that the object is whole whenever `before` runs.
  Vector<std::uint32_t> order(all.size(), entries_.get_allocator());
  for (std::uint32_t i = 0; i < order.size(); ++i) order[i] = i;
  std::sort(order.begin(), order.end(),
            [&](std::uint32_t a, std::uint32_t b) { return a < b ? !by_key(all[b], all[a]) : by_key(all[a], all[b]); });
  Vector<Entry> sorted(entries_.get_allocator());
  sorted.reserve(all.size());
  for (const std::uint32_t position : order) sorted.push_back(std::move(all[position]));
  entries_.swap(sorted);
  build_index();
}

void Object::visit(ir::FunctionRef<void(Value&)> visitor) {
  for (Entry& entry : entries_) visitor(entry.value);
}

Value make_object(Evaluation& evaluation, std::size_t capacity) {
  Value object = construct<Object>(evaluation.heap, Content::Object, 0, evaluation.heap);
  object.as<Object>().reserve(capacity);
  return object;
}

Value make_cell(Evaluation& evaluation, Value value) {
  return construct<Cell>(evaluation.heap, Content::Cell, 0, Cell{std::move(value)});
}

Value make_closure(Evaluation& evaluation, ClosureCode code, std::span<const Value> captures, std::string_view label,
                   bool traced) {
  const auto count = static_cast<std::uint32_t>(captures.size());
  Value closure = make_closure_with_room(evaluation, {nullptr, code, label, count, traced});
  std::uninitialized_copy(captures.begin(), captures.end(), closure.as<Closure>().captures().data());
  return closure;
}

Value make_closure(Evaluation& evaluation, const Routine& routine, Value* captures) {
  const ir::FunctionTraits& traits = routine.function->traits;
  Value closure =
      make_closure_with_room(evaluation, {&routine, nullptr, traits.label, routine.capture_count, traits.traced});
  std::uninitialized_move_n(captures, routine.capture_count, closure.as<Closure>().captures().data());
  return closure;
}

Value make_error(Evaluation& evaluation, Error error) {
  return construct<Error>(evaluation.heap, Content::Error, 0, std::move(error));
}

Value make_error(Evaluation& evaluation, std::string_view type, std::string_view message, Value details) {
  return make_error(evaluation, {make_string(evaluation, type), make_string(evaluation, message), std::move(details)});
}

Value error_calls(Evaluation& evaluation, const Error& error) {
  Value calls = make_array(evaluation);
  auto& labels = calls.as<Array>();
  for (const Value* link = &error.trace; link->is(ir::kArray); link = &link->as<Array>()[1]) {
    labels.push(link->as<Array>()[0]);
  }
  std::reverse(labels.begin(), labels.end());
  evaluation.charge(labels.size());
  return calls;
}

}  // namespace treejit::runtime
