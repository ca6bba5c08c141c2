#include "runtime/arrow/cell.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "ir/support/failure.hpp"

namespace treejit::runtime::arrow {
namespace {

CellFault give_number(double number, Value& out) {
  out = Value::number(number);
  return CellFault::None;
}

CellFault give_integer(std::int64_t integer, Value& out) {
  return is_exact(integer) ? give_number(static_cast<double>(integer), out) : CellFault::Inexact;
}

/// An unsigned 64-bit integer that does not fit saturates.
std::int64_t read_integer(TypeId id, const ArrowArray& array, std::int64_t index) {
  switch (id) {
    case TypeId::Int8:
      return buffer<std::int8_t>(array, 1)[index];
    case TypeId::Int16:
      return buffer<std::int16_t>(array, 1)[index];
    case TypeId::Int32:
      return buffer<std::int32_t>(array, 1)[index];
    case TypeId::UInt8:
      return buffer<std::uint8_t>(array, 1)[index];
    case TypeId::UInt16:
      return buffer<std::uint16_t>(array, 1)[index];
    case TypeId::UInt32:
      return buffer<std::uint32_t>(array, 1)[index];
    case TypeId::UInt64:
      return static_cast<std::int64_t>(std::min<std::uint64_t>(buffer<std::uint64_t>(array, 1)[index], INT64_MAX));
    default:
      return buffer<std::int64_t>(array, 1)[index];
  }
}

double half_to_double(std::uint16_t bits) {
  const int exponent = (bits >> 10) & 31;
  const int fraction = bits & 1023;
  double magnitude = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 31) {
    magnitude = fraction == 0 ? std::numeric_limits<double>::infinity() : std::numeric_limits<double>::quiet_NaN();
  }
  return (bits & 0x8000) != 0 ? -magnitude : magnitude;
}

/// A two's complement integer of 256 bits, least significant limb first.
using WideInteger = std::array<std::uint32_t, 8>;

/// Goes through decimal digits, so that the result is rounded only once.
double scale_wide_integer(WideInteger limbs, std::int32_t scale) {
  const bool negative = (limbs.back() >> 31) != 0;
  if (negative) {
    std::uint64_t carry = 1;
    for (std::uint32_t& limb : limbs) {
      carry += static_cast<std::uint32_t>(~limb);
      limb = static_cast<std::uint32_t>(carry);
      carry >>= 32;
    }
  }
  std::array<char, 96> text{};
  char* const digits_end = text.data() + 81;
  char* first = digits_end;
  do {
    std::uint64_t remainder = 0;
    for (auto limb = limbs.rbegin(); limb != limbs.rend(); ++limb) {
      remainder = (remainder << 32) | *limb;
      *limb = static_cast<std::uint32_t>(remainder / 1'000'000'000);
      remainder %= 1'000'000'000;
    }
    for (int digit = 0; digit < 9; ++digit, remainder /= 10) *--first = static_cast<char>('0' + remainder % 10);
  } while (limbs != WideInteger{});
  *digits_end = 'e';
  const char* const end = std::to_chars(digits_end + 1, text.data() + text.size(), -scale).ptr;
  double magnitude = 0;
  std::from_chars(first, end, magnitude);
  return negative ? -magnitude : magnitude;
}

CellFault read_decimal(const DataType& type, const ArrowArray& array, std::int64_t index, Value& out) {
  const auto* const bytes = buffer<std::uint8_t>(array, 1) + index * type.width;
  const std::uint32_t sign = (bytes[type.width - 1] & 0x80) != 0 ? UINT32_MAX : 0;
  WideInteger limbs{};
  limbs.fill(sign);
  std::memcpy(limbs.data(), bytes, static_cast<std::size_t>(type.width));
  std::int64_t low = 0;
  std::memcpy(&low, limbs.data(), sizeof low);
  const bool small = (low < 0) == (sign != 0) && is_exact(low) &&
                     std::all_of(limbs.begin() + 2, limbs.end(), [&](std::uint32_t limb) { return limb == sign; });
  if (small && type.scale >= 0 && type.scale < std::ssize(kPowersOfTen)) {
    return give_number(static_cast<double>(low) / kPowersOfTen[type.scale], out);
  }
  const double number = scale_wide_integer(limbs, type.scale);
  const bool inexact = type.scale <= 0 && (!small || std::abs(number) > static_cast<double>(kLargestExactInteger));
  return inexact ? CellFault::Inexact : give_number(number, out);
}

CellFault give_milliseconds(std::int64_t ticks, std::int32_t scale, Value& out) {
  double milliseconds = 0;
  return to_milliseconds(ticks, scale, milliseconds) ? give_number(milliseconds, out) : CellFault::Inexact;
}

}  // namespace

std::int64_t dictionary_index(const DataType& type, const ArrowArray& array, std::int64_t index) {
  const std::int64_t entry = read_integer(type.index, array, index);
  return entry >= 0 && entry < array.dictionary->length ? array.dictionary->offset + entry : -1;
}

CellFault read_scalar(const DataType& type, const ArrowArray& array, std::int64_t index, Value& out) {
  if (is_null(type, array, index)) {
    out = Value::null();
    return CellFault::None;
  }
  switch (type.id) {
    case TypeId::Bool:
      out = Value::boolean(get_bit(buffer<std::uint8_t>(array, 1), index));
      return CellFault::None;
    case TypeId::Float16:
      return give_number(half_to_double(buffer<std::uint16_t>(array, 1)[index]), out);
    case TypeId::Float32:
      return give_number(buffer<float>(array, 1)[index], out);
    case TypeId::Float64:
      return give_number(buffer<double>(array, 1)[index], out);
    case TypeId::Utf8:
      return read_string<std::int32_t>(array, index, out);
    case TypeId::LargeUtf8:
      return read_string<std::int64_t>(array, index, out);
    case TypeId::Utf8View:
      return read_string_view(array, index, out);
    case TypeId::Decimal:
      return read_decimal(type, array, index, out);
    case TypeId::Ticks32:
      return give_number(buffer<std::int32_t>(array, 1)[index] * milliseconds_per_tick32(type), out);
    case TypeId::Ticks64:
      return give_milliseconds(buffer<std::int64_t>(array, 1)[index], type.scale, out);
    case TypeId::Dictionary: {
      const std::int64_t entry = dictionary_index(type, array, index);
      return entry < 0 ? CellFault::Malformed : read_scalar(type.children[0], *array.dictionary, entry, out);
    }
    default:
      assert(is_integer(type.id));
      return give_integer(read_integer(type.id, array, index), out);
  }
}

ir::Diagnostic describe_cell_fault(CellFault fault, std::string_view column) {
  const std::string subject = "column '" + std::string(column) + "' ";
  if (fault == CellFault::Inexact) {
    return {"EvalError", subject + "holds an integer beyond 2^53, which a number cannot hold exactly"};
  }
  return {"SchemaError", subject + "holds an offset or an index that points outside its data"};
}

void throw_cell_fault(CellFault fault, std::string_view column) {
  throw ir::Failure(describe_cell_fault(fault, column));
}

}  // namespace treejit::runtime::arrow
