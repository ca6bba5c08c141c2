// The methods of arrays that the IR's ops cannot express.

#include "ir/support/stack.hpp"
#include "runtime/library/js/conversions.hpp"
#include "runtime/library/js/properties.hpp"
#include "runtime/library/js/rows.hpp"
#include "runtime/limit_errors.hpp"

namespace treejit::runtime::js {
namespace {

void flatten(Evaluation& evaluation, Array& target, const Array& source, double depth, std::uint64_t level) {
  // An array that holds itself has no bottom.
  const std::uint64_t deepest = evaluation.settings.limits.nesting;
  if (level > deepest) throw limit_exceeded("nesting", deepest);
  ir::check_stack();
  evaluation.charge(1 + source.size());
  for (const Value& element : source) {
    if (depth > 0 && element.is(ir::kArray)) {
      flatten(evaluation, target, element.as<Array>(), depth - 1, level + 1);
    } else {
      target.push(element);
    }
  }
}

Value flat(Evaluation& evaluation, Arguments arguments) {
  const double depth = arguments[1].is(ir::kUndefined) ? 1 : to_integer(evaluation, arguments[1]);
  Value result = make_array(evaluation);
  flatten(evaluation, result.as<Array>(), arguments[0].as<Array>(), depth, 1);
  return result;
}

Value pop(Evaluation& /*evaluation*/, Arguments arguments) {
  auto& items = arguments[0].as<Array>();
  return items.empty() ? Value() : items.pop();
}

Value shift(Evaluation& evaluation, Arguments arguments) {
  auto& items = arguments[0].as<Array>();
  if (items.empty()) return {};
  evaluation.charge(items.size() / 4);
  Value first = items[0];
  items.erase(0);
  return first;
}

Value reverse(Evaluation& evaluation, Arguments arguments) {
  const auto& items = arguments[0].as<Array>();
  evaluation.charge(items.size());
  std::reverse(items.begin(), items.end());
  return std::move(arguments[0]);
}

Value fill(Evaluation& evaluation, Arguments arguments) {
  auto& items = arguments[0].as<Array>();
  const std::size_t length = items.size();
  const std::size_t begin = to_position(evaluation, arguments[2], length, 0);
  const std::size_t end = to_position(evaluation, arguments[3], length, length);
  if (begin < end) {
    evaluation.charge(end - begin);
    items.resize(std::max(end, items.size()));
    std::fill(items.begin() + begin, items.begin() + end, arguments[1]);
  }
  return std::move(arguments[0]);
}

Value copy_within(Evaluation& evaluation, Arguments arguments) {
  auto& items = arguments[0].as<Array>();
  const std::size_t length = items.size();
  const std::size_t target = to_position(evaluation, arguments[1], length, 0);
  const std::size_t begin = to_position(evaluation, arguments[2], length, 0);
  const std::size_t end = to_position(evaluation, arguments[3], length, length);
  if (begin < end) {
    items.resize(std::max(length, items.size()));
    const Value copy = make_array_of(evaluation, items.items().subspan(begin, std::min(end - begin, length - target)));
    std::move(copy.as<Array>().begin(), copy.as<Array>().end(), items.begin() + target);
  }
  return std::move(arguments[0]);
}

Value replace_elements(Evaluation& evaluation, Arguments arguments) {
  auto& items = arguments[0].as<Array>();
  const std::size_t start = clamp(arguments[1].as_number(), items.size());
  const std::size_t count = clamp(arguments[2].as_number(), items.size() - start);
  const std::span<const Value> given = arguments[3].as<Array>().items();
  const std::span<const Value> added = given.subspan(clamp(arguments[4].as_number(), given.size()));
  evaluation.charge(added.size() + ((items.size() - start) / 4));
  Value removed = make_array_of(evaluation, items.items().subspan(start, count));
  if (count > 0) items.erase(start, count);
  for (const Value& element : added) items.push(element);
  std::rotate(items.begin() + start, items.end() - added.size(), items.end());
  return removed;
}

Value array_of_length(Evaluation& evaluation, Arguments arguments) {
  Value result = make_array(evaluation);
  set_length(evaluation, result.as<Array>(), arguments[0].as_number());
  return result;
}

constexpr auto kArrayRows = std::to_array<LibraryRow>({
    {"js.array.flat", flat},
    {"js.array.pop", pop},
    {"js.array.shift", shift},
    {"js.array.reverse", reverse},
    {"js.array.fill", fill},
    {"js.array.copyWithin", copy_within},
    {"js.replace_elements", replace_elements},
    {"js.array_of_length", array_of_length},
});

}  // namespace

Rows array_rows() { return kArrayRows; }

}  // namespace treejit::runtime::js
