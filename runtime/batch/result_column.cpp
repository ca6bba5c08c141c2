#include "runtime/batch/result_column.hpp"

#include <array>
#include <cstring>

#include "ir/support/text.hpp"

namespace treejit::runtime::batch {
namespace {

using arrow::TypeId;

/// What an exported array points to.
struct Exported {
  std::array<Buffer, 3> buffers;
  std::array<const void*, 3> pointers{};
};

std::size_t values_bytes(TypeId id, std::int64_t rows) {
  if (id == TypeId::Bool) return arrow::bitmap_bytes(rows);
  if (arrow::is_string(id)) return static_cast<std::size_t>(rows + 1) * (id == TypeId::Utf8 ? 4 : 8);
  return static_cast<std::size_t>(rows) * static_cast<std::size_t>(arrow::byte_width(id));
}

template <class Offset>
void shift_offsets(void* offsets, const Run& run, std::size_t by) {
  Offset* const ends = static_cast<Offset*>(offsets) + 1;
  for (std::int64_t position = run.begin; position < run.end; ++position) ends[position] += static_cast<Offset>(by);
}

std::string_view default_type_name(ir::Type kinds) {
  if (kinds.within(ir::kNumber | ir::kNull) && kinds.may_be(ir::kNumber)) return "float64";
  if (kinds.within(ir::kBool | ir::kNull) && kinds.may_be(ir::kBool)) return "bool";
  if (kinds.within(ir::kString | ir::kNull) && kinds.may_be(ir::kString)) return "string";
  return "json";
}

}  // namespace

arrow::DataType result_type(ir::Type kinds, std::string_view named) {
  arrow::DataType type = arrow::parse_type(named.empty() ? default_type_name(kinds) : named);
  if (type.id == TypeId::Null || type.id > TypeId::LargeUtf8) {
    arrow::throw_schema_error("a result cannot have the type " + ir::quoted(named) +
                              "; it can be an integer type, float32, float64, bool, string, large_string or json");
  }
  type.nullable = true;
  return type;
}

ResultColumn::ResultColumn(const arrow::DataType& type, std::int64_t rows, bool may_be_null)
    : rows_(rows), values_(values_bytes(type.id, rows)) {
  if (may_be_null) validity_ = Buffer(arrow::bitmap_bytes(rows));
  if (arrow::is_string(type.id)) std::memset(values_.data(), 0, values_bytes(type.id, 0));
  destination_ = {type.id, type.json, false, values_.data(), validity_.data<std::uint8_t>()};
}

Buffer ResultColumn::join_texts(std::span<Run> runs, std::size_t output) const {
  std::size_t total = 0;
  for (const Run& run : runs) total += run.texts.empty() ? 0 : run.texts[output].size;
  if (destination_.id == TypeId::Utf8 && total > INT32_MAX) {
    arrow::throw_schema_error(
        "the results hold more than 2 GiB of text; evaluate fewer rows a call, or name the "
        "result type large_string or large_json");
  }
  if (runs.size() == 1 && total > 0) return std::move(runs[0].texts[output].bytes);
  Buffer joined(total);
  std::size_t size = 0;
  for (const Run& run : runs) {
    (destination_.id == TypeId::Utf8 ? shift_offsets<std::uint32_t> : shift_offsets<std::uint64_t>)(values_.data(), run,
                                                                                                    size);
    if (run.texts.empty() || run.texts[output].size == 0) continue;
    std::memcpy(joined.data() + size, run.texts[output].bytes.data(), run.texts[output].size);
    size += run.texts[output].size;
  }
  return joined;
}

void ResultColumn::finish(std::span<Run> runs, std::size_t output, ArrowArray& out) && {
  const bool is_string = arrow::is_string(destination_.id);
  Buffer characters = is_string ? join_texts(runs, output) : Buffer();
  const std::int64_t nulls =
      destination_.validity == nullptr ? 0 : rows_ - arrow::count_bits(destination_.validity, 0, rows_);
  auto* const owner =
      new Exported{{nulls == 0 ? Buffer() : std::move(validity_), std::move(values_), std::move(characters)}};
  for (std::size_t index = 0; index < owner->buffers.size(); ++index)
    owner->pointers[index] = owner->buffers[index].data();
  out = {};
  out.length = rows_;
  out.null_count = nulls;
  out.n_buffers = is_string ? 3 : 2;
  out.buffers = owner->pointers.data();
  out.private_data = owner;
  out.release = [](ArrowArray* array) {
    delete static_cast<Exported*>(array->private_data);
    array->release = nullptr;
  };
}

}  // namespace treejit::runtime::batch
