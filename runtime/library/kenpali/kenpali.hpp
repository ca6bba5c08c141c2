#pragma once

// What the parts of Kenpali's library share. The declarations of its rows are in ir/library/kenpali/.

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "runtime/library.hpp"

namespace treejit::runtime::kenpali {

using Arguments = std::span<Value>;
using Rows = std::span<const LibraryRow>;

Rows collection_rows();
Rows comparison_rows();
Rows display_rows();
Rows error_rows();
Rows instance_rows();
Rows object_rows();
Rows stream_rows();
Rows string_rows();
Rows type_rows();
Rows validation_rows();

/// `text` must outlive the evaluation.
inline Value literal(std::string_view text) { return Value::borrowed_string(text); }
inline Value count_value(std::size_t count) { return Value::number(static_cast<double>(count)); }
inline bool is_unique(const Value& value) { return value.is_counted() && value.references() == 1; }
/// The whole part of a number as a count: zero below one and for NaN, and never more than any sequence has.
std::size_t to_count(double number);

using Fields = std::initializer_list<std::pair<std::string_view, Value>>;
Value make_record(Evaluation& evaluation, Fields fields);
Value make_pair(Evaluation& evaluation, Value first, Value second);

/// An error whose message is made from its details. The type must outlive the evaluation.
Value problem(Evaluation& evaluation, std::string_view type, Fields details);
[[noreturn]] void fail(Evaluation& evaluation, std::string_view type, Fields details);
[[noreturn]] void fail_type(Evaluation& evaluation, std::string_view type, const Value& value,
                            std::string_view expected);
/// For an argument whose element at `index`, from 0, is not valid.
[[noreturn]] void fail_element(Evaluation& evaluation, const Value& array, std::size_t index);
[[noreturn]] void fail_index(Evaluation& evaluation, const Value& sequence, std::size_t length, double index);

/// Calls a Kenpali function with positional arguments.
template <class... Values>
Value invoke(Evaluation& evaluation, const Value& function, Values&&... values) {
  return call_with(evaluation, function, Value(), std::forward<Values>(values)...);
}
/// Calls a condition, which must give a boolean.
bool holds(Evaluation& evaluation, const Value& condition, const Value& value);

bool equal(Evaluation& evaluation, const Value& a, const Value& b);
/// As `equal`, but NaN is itself, so that every key can be found again.
bool same_key(Evaluation& evaluation, const Value& a, const Value& b);
std::uint64_t hash_key(Evaluation& evaluation, const Value& key);
/// Below zero, zero or above zero. Raises for values that have no order.
int compare(Evaluation& evaluation, const Value& a, const Value& b);
void require_ordered(Evaluation& evaluation, const Value& value);

Value display(Evaluation& evaluation, const Value& value);
/// The start of what `display` gives, for a message.
std::string preview(Evaluation& evaluation, const Value& value);

/// The elements of any collection as an array, which may be shared.
Value to_array(Evaluation& evaluation, Value collection);
/// Lets go of a stream's elements as it passes them.
void for_each(Evaluation& evaluation, Value collection, ir::FunctionRef<void(Value)> action);
/// The element at an index that counts from 1, or from the end if negative. Undefined if missing and not required.
Value element_at(Evaluation& evaluation, Value sequence, double index, bool required);
/// The array of an object's [key, value] pairs.
Value entries_of(Evaluation& evaluation, Object& object);
/// Checks an element of `pairs`, from `index` 0, to be an array of two or more.
void require_pair(Evaluation& evaluation, const Value& pairs, std::size_t index);

std::size_t count_code_points(Evaluation& evaluation, const Value& string);
/// The code points from `begin` up to `end`, as far as the string has them.
Value substring(Evaluation& evaluation, const Value& string, std::size_t begin, std::size_t end);

/// The positions, from 0 and half open, of `slice(from:, to:)`. The length matters only for a negative index.
struct Slice {
  std::size_t begin = 0;
  std::size_t end = 0;
};
Slice slice_positions(double from, double to, std::size_t length);

}  // namespace treejit::runtime::kenpali
