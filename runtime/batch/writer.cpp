#include "runtime/batch/writer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "ir/support/text.hpp"
#include "runtime/json.hpp"

namespace treejit::runtime::batch {
namespace {

using arrow::TypeId;

[[noreturn]] void throw_misfit(const Destination& to, const Value& value) {
  const std::string found = value.is(ir::kNumber) ? "the number " + ir::number_text(value.as_number())
                            : value.is(ir::kNull | ir::kUndefined)
                                ? std::string(ir::kind_name(value.kind()))
                                : "a value of kind " + std::string(ir::kind_name(value.kind()));
  if (to.filter) throw ir::Failure("TypeError", "a filter must give true, false or null, and this gave " + found);
  constexpr std::string_view kNames[] = {"null",   "bool",   "int8",   "int16",   "int32",   "int64",  "uint8",
                                         "uint16", "uint32", "uint64", "float32", "float64", "string", "string"};
  throw ir::Failure("TypeError", "a result column of type " + std::string(kNames[static_cast<int>(to.id)]) +
                                     (value.is(ir::kNull | ir::kUndefined) ? " without a validity bitmap" : "") +
                                     " cannot hold " + found);
}

template <class Integer>
bool narrow(double number, Integer& out) {
  constexpr Integer kHalfway = std::numeric_limits<Integer>::max() / 2 + 1;
  const bool in_range = number >= static_cast<double>(std::numeric_limits<Integer>::min()) &&
                        number < 2.0 * static_cast<double>(kHalfway);
  out = static_cast<Integer>(in_range ? number : 0);
  return static_cast<double>(out) == number;
}

bool narrow(double number, float& out) {
  out = static_cast<float>(number);
  return std::isinf(out) == std::isinf(number);
}

template <class Element>
std::uint64_t narrow_all(void* values, std::int64_t position, std::span<const double> numbers) {
  Element* const out = static_cast<Element*>(values) + position;
  std::uint64_t misfits = 0;
  for (std::size_t index = 0; index < numbers.size(); ++index) {
    misfits |= static_cast<std::uint64_t>(!narrow(numbers[index], out[index])) << index;
  }
  return misfits;
}

bool store_number(const Destination& to, std::int64_t position, double number) {
  return store_numbers(to, position, {&number, 1}) == 0;
}

void fill_bits(std::uint8_t* bitmap, std::int64_t begin, std::int64_t end, bool value) {
  std::memset(bitmap + begin / 8, value ? 0xFF : 0, static_cast<std::size_t>(end - begin) / 8);
  if (end % 8 != 0) bitmap[end / 8] = value ? static_cast<std::uint8_t>(arrow::low_bits(end % 8)) : 0;
}

}  // namespace

void Text::grow(std::size_t wanted) {
  allowance->take(wanted - std::min(allowed, wanted));
  allowed = wanted;
  bytes.grow(wanted, size);
}

std::uint64_t store_numbers(const Destination& to, std::int64_t position, std::span<const double> numbers) {
  switch (to.id) {
    case TypeId::Int8:
      return narrow_all<std::int8_t>(to.values, position, numbers);
    case TypeId::Int16:
      return narrow_all<std::int16_t>(to.values, position, numbers);
    case TypeId::Int32:
      return narrow_all<std::int32_t>(to.values, position, numbers);
    case TypeId::Int64:
      return narrow_all<std::int64_t>(to.values, position, numbers);
    case TypeId::UInt8:
      return narrow_all<std::uint8_t>(to.values, position, numbers);
    case TypeId::UInt16:
      return narrow_all<std::uint16_t>(to.values, position, numbers);
    case TypeId::UInt32:
      return narrow_all<std::uint32_t>(to.values, position, numbers);
    case TypeId::UInt64:
      return narrow_all<std::uint64_t>(to.values, position, numbers);
    case TypeId::Float32:
      return narrow_all<float>(to.values, position, numbers);
    case TypeId::Float64:
      std::copy(numbers.begin(), numbers.end(), static_cast<double*>(to.values) + position);
      return 0;
    default:
      return ~std::uint64_t{0};
  }
}

bool has_lone_surrogate(std::string_view text) {
  for (std::size_t at = text.find('\xED'); at != std::string_view::npos; at = text.find('\xED', at + 1)) {
    if (at + 1 < text.size() && static_cast<unsigned char>(text[at + 1]) >= 0xA0) return true;
  }
  return false;
}

void Writer::begin_run(std::int64_t begin, std::int64_t end) const {
  if (to.validity != nullptr) fill_bits(to.validity, begin, end, true);
  if (to.id == TypeId::Bool) fill_bits(static_cast<std::uint8_t*>(to.values), begin, end, false);
}

void Writer::put_null(std::int64_t position) const {
  if (to.validity != nullptr) arrow::set_bit(to.validity, position, false);
  if (to.id == TypeId::Bool) {
    arrow::set_bit(static_cast<std::uint8_t*>(to.values), position, false);
  } else if (arrow::is_string(to.id)) {
    end_text(position);
  } else {
    store_number(to, position, 0);
  }
}

void Writer::put_other(Evaluation& evaluation, std::int64_t position, const Value& value, std::string& spare) const {
  if (value.is(to.json ? ir::kNull : ir::kNull | ir::kUndefined)) {
    if (to.validity == nullptr && !to.filter) throw_misfit(to, value);
    put_null(position);
  } else if (to.json) {
    spare.clear();
    append_json(evaluation, spare, value);
    put_text(position, spare);
  } else if (arrow::is_string(to.id) && value.is(ir::kString)) {
    if (has_lone_surrogate(value.as_string())) {
      throw ir::Failure("TypeError", "the result holds half of a surrogate pair, which only a json column can take");
    }
    put_text(position, value.as_string());
  } else if (!value.is(ir::kNumber) || !store_number(to, position, value.as_number())) {
    throw_misfit(to, value);
  }
}

}  // namespace treejit::runtime::batch
