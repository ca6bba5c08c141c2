#pragma once

// Builds Arrow arrays of any type from JSON, in the layouts that hosts send.
//
// A cell of a type that is stored as an integer (a decimal, a date...) is that integer, and may be written as a
// string. A `float16` cell is its bits. A float may be `{"$special": "NaN"}`, and likewise the infinities.

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/tree.hpp"
#include "runtime/arrow/data_type.hpp"
#include "treejit/treejit.hpp"

namespace treejit::testing {

struct Layout {
  std::int64_t offset = 0;  ///< Of the batch and of every array in it, dictionaries included.
  bool unknown_null_count = false;
  bool misaligned = false;  ///< Buffers are aligned to 8 bytes and no more.
  std::size_t repeats = 1;  ///< How often the rows follow one another.
};

/// A batch that owns its memory. Each buffer ends with its allocation, so a sanitizer sees a read past it, and what
/// lies under a null is garbage.
class Table {
 public:
  /// `rows` is an array of objects.
  Table(const Schema& schema, const frontend::Node& rows, const Layout& layout = {});
  Table(const Schema& schema, std::string_view rows, const Layout& layout = {});
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  [[nodiscard]] ArrowArray& array() const { return *batch_; }
  operator Batch() const { return *batch_; }  // NOLINT(google-explicit-constructor)

 private:
  using Cells = std::vector<const frontend::Node*>;
  using DataType = runtime::arrow::DataType;

  ArrowArray* build(const DataType& type, Cells cells, bool is_batch = false);
  void add_strings(const DataType& type, const Cells& cells, std::vector<const void*>& buffers);
  void add_views(const DataType& type, const Cells& cells, std::vector<const void*>& buffers);
  ArrowArray* add_list(const DataType& type, const Cells& cells, std::vector<const void*>& buffers);
  ArrowArray* add_dictionary(const DataType& type, const Cells& cells, std::vector<const void*>& buffers);
  const void* keep(const std::string& bytes);

  Layout layout_;
  std::deque<std::vector<char>> memory_;
  std::deque<std::vector<const void*>> buffer_lists_;
  std::deque<std::vector<ArrowArray*>> child_lists_;
  std::deque<ArrowArray> arrays_;
  ArrowArray* batch_ = nullptr;
};

}  // namespace treejit::testing
