#pragma once

// A result column, a chunk for each batch. Every export shares the chunks' memory.

#include <array>
#include <memory>
#include <vector>

#include "python/native/values.hpp"

namespace treejit::python {

/// The engine's column, or a filter's bits.
class Chunk {
 public:
  explicit Chunk(Column column) : column_(std::move(column)), array_(column_->array()) {}
  /// A bool column without nulls, to be filled through `bits`.
  explicit Chunk(std::int64_t rows);
  Chunk(const Chunk&) = delete;
  Chunk& operator=(const Chunk&) = delete;
  ~Chunk() = default;

  [[nodiscard]] std::uint8_t* bits() { return reinterpret_cast<std::uint8_t*>(words_.data()); }
  [[nodiscard]] const ArrowArray& array() const { return array_; }
  [[nodiscard]] Value operator[](std::int64_t row) const;

 private:
  std::optional<Column> column_;
  std::vector<std::uint64_t> words_;
  std::array<const void*, 2> buffers_{};
  ArrowArray array_{};
};

struct Chunks {
  Schema type;  ///< Of one field.
  std::vector<std::shared_ptr<const Chunk>> chunks;
  std::int64_t rows = 0;
  std::optional<Tier> tier;  ///< Of the last batch.
  std::vector<Diagnostic> errors;

  [[nodiscard]] nb::object cell(std::int64_t row) const;
  [[nodiscard]] nb::list cells() const;
  /// For each chunk: its rows, its nulls, and the addresses of its validity and its values.
  [[nodiscard]] nb::list layout() const;

  [[nodiscard]] nb::object schema_capsule() const;
  [[nodiscard]] nb::object array_capsule(std::size_t chunk) const;
  [[nodiscard]] nb::object stream_capsule() const;
};

}  // namespace treejit::python
