#pragma once

// The programs of workloads.json, and the tables that they run on.

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "treejit/treejit.hpp"

namespace treejit::bench {

inline constexpr std::array<std::string_view, 5> kNumericWorkloads{"charge", "filter", "rules", "poly", "haversine"};

/// The workload in each dialect that can express it, Subscript first.
std::vector<Source> sources_of(std::string_view workload);

/// A batch over buffers that others own.
class BorrowedBatch {
 public:
  explicit BorrowedBatch(std::int64_t rows);
  BorrowedBatch(const BorrowedBatch&) = delete;
  BorrowedBatch& operator=(const BorrowedBatch&) = delete;

  /// The first buffer is the validity, or null.
  void add(Field field, std::vector<const void*> buffers);
  [[nodiscard]] const ArrowArray& array() const { return batch_; }
  [[nodiscard]] Schema schema() const { return Schema(fields_); }

 private:
  std::vector<Field> fields_;
  std::deque<std::vector<const void*>> buffers_{{nullptr}};
  std::deque<ArrowArray> columns_;
  std::vector<ArrowArray*> children_;
  ArrowArray batch_{};
};

/// Memory that starts on a cache line, as Arrow's does. Buffers start at different places in their pages.
class Bytes {
 public:
  explicit Bytes(std::size_t size);
  template <class Element>
  [[nodiscard]] Element* as() const {
    return static_cast<Element*>(start_);
  }

 private:
  std::vector<char> memory_;
  void* start_;
};

/// Columns `a` to `d` of uniform doubles in [0, 1), and bitmaps that make a tenth of each null.
class UniformTable {
 public:
  explicit UniformTable(std::int64_t rows);

  [[nodiscard]] std::int64_t rows() const { return plain_.array().length; }
  [[nodiscard]] const double* column(std::size_t index) const { return values_[index].as<double>(); }
  [[nodiscard]] const std::uint64_t* validity(std::size_t index) const { return validity_[index].as<std::uint64_t>(); }
  [[nodiscard]] const BorrowedBatch& batch(bool with_nulls = false) const { return with_nulls ? nullable_ : plain_; }

 private:
  std::deque<Bytes> values_;
  std::deque<Bytes> validity_;
  BorrowedBatch plain_;
  BorrowedBatch nullable_;
};

}  // namespace treejit::bench
