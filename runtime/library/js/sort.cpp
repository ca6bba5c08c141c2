// A stable sort that is safe with any comparator, which the standard library's is not. Below 64 elements it asks what
// V8 asks, in the same order, so that even a comparator that contradicts itself gives V8's result.

#include <numeric>

#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/rows.hpp"
#include "runtime/library/js/units.hpp"

namespace treejit::runtime::js {
namespace {

using Positions = std::span<std::uint32_t>;
using Before = ir::FunctionRef<bool(std::uint32_t, std::uint32_t)>;

/// Puts the run at the start in ascending order, and gives its length.
std::size_t first_run(Positions order, Before before) {
  const bool descends = before(order[1], order[0]);
  std::size_t length = 2;
  while (length < order.size() && before(order[length], order[length - 1]) == descends) ++length;
  if (descends) std::reverse(order.data(), order.data() + length);
  return length;
}

void insertion_sort(Positions order, Before before) {
  for (std::size_t sorted = first_run(order, before); sorted < order.size(); ++sorted) {
    std::size_t low = 0;
    for (std::size_t high = sorted; low < high;) {
      const std::size_t middle = std::midpoint(low, high);
      if (before(order[sorted], order[middle])) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    std::rotate(order.data() + low, order.data() + sorted, order.data() + sorted + 1);
  }
}

void merge_sort(Positions order, Vector<std::uint32_t>& spare, Before before) {
  constexpr std::size_t kShortestMerge = 64;
  if (order.size() < 2) return;
  if (order.size() < kShortestMerge) return insertion_sort(order, before);
  const std::size_t half = order.size() / 2;
  merge_sort(order.first(half), spare, before);
  merge_sort(order.subspan(half), spare, before);
  if (!before(order[half], order[half - 1])) return;
  spare.assign(order.data(), order.data() + half);
  for (std::size_t left = 0, right = half, next = 0; left < half; ++next) {
    order[next] = right < order.size() && before(order[right], spare[left]) ? order[right++] : spare[left++];
  }
}

void sort_as_text(Evaluation& evaluation, const Vector<Value>& values, Positions order, Vector<std::uint32_t>& spare) {
  Vector<Units> keys(evaluation.heap);
  keys.reserve(values.size());
  for (const Value& value : values) keys.emplace_back(evaluation, to_string(evaluation, value));
  merge_sort(order, spare, [&](std::uint32_t a, std::uint32_t b) {
    evaluation.charge(1 + (std::min(keys[a].bytes().size(), keys[b].bytes().size()) / 64));
    return keys[a].bytes() < keys[b].bytes();
  });
}

Value sort(Evaluation& evaluation, Arguments arguments) {
  const Value& compare = arguments[1];
  if (!compare.is(ir::kFunction | ir::kUndefined))
    raise(evaluation, "TypeError", "the comparator of sort is not a function");
  auto& items = arguments[0].as<Array>();
  const std::size_t length = items.size();
  evaluation.charge(length);
  Vector<Value> values(evaluation.heap);
  values.reserve(length);
  std::copy_if(items.begin(), items.end(), std::back_inserter(values),
               [](const Value& v) { return !v.is(ir::kUndefined); });
  Vector<std::uint32_t> order(values.size(), 0, evaluation.heap);
  Vector<std::uint32_t> spare(evaluation.heap);
  std::iota(order.begin(), order.end(), 0);
  if (compare.is(ir::kFunction)) {
    merge_sort(order, spare, [&](std::uint32_t a, std::uint32_t b) {
      return to_number(evaluation, call_with(evaluation, compare, values[a], values[b])) < 0;
    });
  } else if (values.size() > 1) {
    sort_as_text(evaluation, values, order, spare);
  }
  items.resize(std::max(length, items.size()));
  for (std::size_t i = 0; i < length; ++i) items[i] = i < order.size() ? std::move(values[order[i]]) : Value();
  return std::move(arguments[0]);
}

constexpr auto kSortRows = std::to_array<LibraryRow>({{"js.array.sort", sort}});

}  // namespace

Rows sort_rows() { return kSortRows; }

}  // namespace treejit::runtime::js
