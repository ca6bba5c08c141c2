#include "cli/table/column_buffer.hpp"

namespace treejit::cli {

void ColumnBuffer::reset(ColumnType type, std::size_t rows) {
  type_ = type;
  rows_ = rows;
  nulls_ = 0;
  const std::size_t bitmap_bytes = (rows + 7) / 8;
  validity_.assign(bitmap_bytes, 0xFF);
  if (type == ColumnType::Number) {
    numbers_.resize(rows);
  } else if (type == ColumnType::Bool) {
    bools_.assign(bitmap_bytes, 0);
  } else {
    offsets_.resize(rows + 1);
    text_.clear();
  }
}

void ColumnBuffer::set_null(std::size_t row) {
  validity_[row / 8] &= ~(1U << (row % 8));
  ++nulls_;
  set_placeholder(row);
}

void ColumnBuffer::set_placeholder(std::size_t row) {
  if (type_ == ColumnType::Number) set_number(row, 0);
  if (type_ == ColumnType::Text) set_text(row, "");
  if (type_ == ColumnType::Json) set_text(row, "null");
}

ArrowArray ColumnBuffer::view() {
  const bool textual = type_ == ColumnType::Text || type_ == ColumnType::Json;
  buffers_ = {nulls_ != 0 ? validity_.data() : nullptr, offsets_.data(), text_.data()};
  if (type_ == ColumnType::Number) buffers_[1] = numbers_.data();
  if (type_ == ColumnType::Bool) buffers_[1] = bools_.data();
  return array_view(rows_, nulls_, std::span(buffers_).first(textual ? 3 : 2));
}

ArrowArray array_view(std::size_t rows, std::size_t nulls, std::span<const void*> buffers) {
  return {.length = static_cast<std::int64_t>(rows),
          .null_count = static_cast<std::int64_t>(nulls),
          .n_buffers = static_cast<std::int64_t>(buffers.size()),
          .buffers = buffers.data(),
          .release = [](ArrowArray* array) { array->release = nullptr; }};
}

const ArrowArray& BatchView::array(std::size_t rows) {
  children_.clear();
  for (ArrowArray& column : columns_) children_.push_back(&column);
  array_ = array_view(rows, 0, {&no_validity_, 1});
  array_.n_children = static_cast<std::int64_t>(children_.size());
  array_.children = children_.data();
  return array_;
}

}  // namespace treejit::cli
