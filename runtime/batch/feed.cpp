#include "runtime/batch/feed.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "runtime/arrow/cell.hpp"
#include "runtime/batch/decode.hpp"

namespace treejit::runtime::batch {
namespace {

using arrow::ColumnView;
using arrow::TypeId;

alignas(64) constexpr std::array<std::uint8_t, kBlockRows / 8> kNoRows{};

bool is_in_place(const Block& block) { return block.selection == nullptr && !block.is_padded(); }
bool bits_are_in_place(const ColumnView& column, const Block& block) {
  return is_in_place(block) && column.first % 8 == 0;
}

void stage_bits(const std::uint8_t* bitmap, std::int64_t first, const Block& block, std::uint8_t* out) {
  if (block.selection == nullptr) return arrow::copy_bits(bitmap, first + block.begin, block.count, out);
  for (std::int64_t done = 0; done < block.count; done += 64) {
    std::uint64_t word = 0;
    for (std::int64_t bit = std::min<std::int64_t>(64, block.count - done); bit-- > 0;) {
      word = word << 1 | static_cast<std::uint64_t>(arrow::get_bit(bitmap, first + block.row(done + bit)));
    }
    arrow::set_word(out, done / 64, word);
  }
}

bool offsets_ascend(const std::int32_t* offsets, std::int64_t count, std::int32_t end) {
  // A sign bit appears where an offset is negative or below the one before; this form vectorises.
  auto signs = static_cast<std::uint32_t>(offsets[count]);
  for (std::int64_t row = 0; row < count; ++row) {
    const auto begin = static_cast<std::uint32_t>(offsets[row]);
    signs |= begin | (static_cast<std::uint32_t>(offsets[row + 1]) - begin);
  }
  return signs >> 31 == 0 && offsets[count] <= end;
}

}  // namespace

template <class Element>
Element* Feed::staged_values(std::int64_t count, Scratch& scratch) {
  if (values_ == nullptr) values_ = scratch.allocate<Element>(static_cast<std::size_t>(count));
  return static_cast<Element*>(values_);
}

std::uint8_t* Feed::staged_validity(const Block& block, Scratch& scratch) {
  if (validity_ == nullptr) validity_ = scratch.allocate<std::uint8_t>(arrow::bitmap_bytes(block.padded_count()));
  return validity_;
}

const std::uint8_t* Feed::load_validity(const ColumnView& column, const Block& block, Scratch& scratch) {
  if (column.validity == nullptr) return kAllRows.data();
  if (bits_are_in_place(column, block)) return column.validity + (column.first + block.begin) / 8;
  stage_bits(column.validity, column.first, block, staged_validity(block, scratch));
  return validity_;
}

template <class Element>
const void* Feed::load_fixed(const ColumnView& column, const Block& block, Scratch& scratch) {
  const Element* const cells = arrow::buffer<Element>(*column.array, 1) + column.first;
  if (is_in_place(block)) return cells + block.begin;
  auto* const staged = staged_values<Element>(block.padded_count(), scratch);
  if (block.selection == nullptr) {
    std::memcpy(staged, cells + block.begin, static_cast<std::size_t>(block.count) * sizeof(Element));
  } else {
    const std::uint32_t* const rows = block.selection + block.begin;
    for (std::int64_t position = 0; position < block.count; ++position) {
      std::memcpy(staged + position, cells + rows[position], sizeof(Element));
    }
  }
  std::fill(staged + block.count, staged + block.padded_count(), Element{});
  return staged;
}

void Feed::load_utf8(const ColumnView& column, const Block& block, Scratch& scratch, RowSet& faults,
                     KernelColumn& out) {
  const ArrowArray& array = *column.array;
  const std::int32_t* const offsets = arrow::buffer<std::int32_t>(array, 1) + column.first + block.begin;
  const std::int32_t end = arrow::buffer<std::int32_t>(array, 1)[array.offset + array.length];
  if (block.selection == nullptr && offsets_ascend(offsets, block.count, end)) {
    out.values = offsets;
    out.characters = end == 0 ? "" : arrow::buffer<char>(array, 2);
    out.characters_end = out.characters + end;
    if (!block.is_padded()) return;
    auto* const staged = staged_values<std::int32_t>(block.padded_count() + 1, scratch);
    std::fill(std::copy_n(offsets, block.count, staged), staged + block.padded_count() + 1, offsets[block.count]);
    out.values = staged;
    return;
  }
  auto* const staged = staged_values<std::int32_t>(block.padded_count() + 1, scratch);
  std::size_t used = 0;
  staged[0] = 0;
  for (std::int64_t position = 0; position < block.padded_count(); ++position) {
    const Value cell = position < block.count ? decode_cell({column, block, nullptr, faults}, position) : Value();
    const std::string_view text = cell.is(ir::kString) ? cell.as_string() : "";
    if (used + text.size() > INT32_MAX) arrow::throw_schema_error("the selected strings pass 2 GiB in 4,096 rows");
    if (used + text.size() >= characters_capacity_) {
      characters_capacity_ =
          std::max<std::size_t>(2 * (used + text.size()), 16 * static_cast<std::size_t>(block.count));
      char* const larger = scratch.allocate<char>(characters_capacity_);
      std::copy_n(characters_, used, larger);
      characters_ = larger;
    }
    used += text.copy(characters_ + used, text.size());
    staged[position + 1] = static_cast<std::int32_t>(used);
  }
  out.values = staged;
  out.characters = characters_;
  out.characters_end = characters_ + used;
}

KernelColumn Feed::decode(const ColumnView& column, Storage storage, const Block& block, Scratch& scratch,
                          RowSet& faults) {
  std::uint8_t* const validity = staged_validity(block, scratch);
  if (column.validity != nullptr) {
    stage_bits(column.validity, column.first, block, validity);
  } else {
    std::fill_n(validity, block.padded_count() / 8, 0xFF);
  }
  const Decoding decoding{column, block, validity, faults};
  if (storage == Storage::Strings) {
    auto* const strings = staged_values<Value>(block.padded_count(), scratch);
    if (entries_ == nullptr) entries_ = decode_small_dictionary(column, block, scratch);
    decode_strings(decoding, entries_, strings);
    return {strings, validity};
  }
  if (storage == Storage::Float64) {
    auto* const numbers = staged_values<double>(block.padded_count(), scratch);
    decode_numbers(decoding, numbers);
    return {numbers, validity};
  }
  auto* const bits = staged_values<std::uint8_t>(block.padded_count() / 8, scratch);
  std::fill_n(bits, block.padded_count() / 8, 0);
  for (std::int64_t position = 0; position < block.count; ++position) {
    const Value cell = decode_cell(decoding, position);
    arrow::set_bit(bits, position, cell.is(ir::kBool) && cell.as_bool());
  }
  return {bits, validity};
}

KernelColumn Feed::load(const ColumnView& column, ColumnShape shape, const Block& block, Scratch& scratch,
                        RowSet& faults) {
  const TypeId id = column.type->id;
  if (id == TypeId::Null) return {nullptr, kNoRows.data()};
  if (id > TypeId::Utf8) return decode(column, shape.storage, block, scratch, faults);

  KernelColumn out;
  if (shape.nullable) out.validity = load_validity(column, block, scratch);
  switch (arrow::byte_width(id)) {
    case 8:
      out.values = load_fixed<std::uint64_t>(column, block, scratch);
      break;
    case 4:
      out.values = load_fixed<std::uint32_t>(column, block, scratch);
      break;
    case 2:
      out.values = load_fixed<std::uint16_t>(column, block, scratch);
      break;
    case 1:
      out.values = load_fixed<std::uint8_t>(column, block, scratch);
      break;
    default:
      if (id == TypeId::Utf8) {
        load_utf8(column, block, scratch, faults, out);
      } else if (bits_are_in_place(column, block)) {
        out.values = arrow::buffer<std::uint8_t>(*column.array, 1) + (column.first + block.begin) / 8;
      } else {
        stage_bits(arrow::buffer<std::uint8_t>(*column.array, 1), column.first, block,
                   staged_values<std::uint8_t>(block.padded_count() / 8, scratch));
        out.values = values_;
      }
  }
  return out;
}

void find_faults(const ColumnView& column, const Block& block, RowSet& faults) {
  const TypeId id = column.type->id;
  if (id <= TypeId::Float64 && id != TypeId::Int64 && id != TypeId::UInt64) return;
  for (std::int64_t position = 0; position < block.count; ++position)
    decode_cell({column, block, nullptr, faults}, position);
}

}  // namespace treejit::runtime::batch
