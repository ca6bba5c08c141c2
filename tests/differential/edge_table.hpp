#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "treejit/treejit.hpp"

namespace treejit::differential {

/// A table of edge values with the columns that the grammars name. The seed picks the types, which columns are
/// nullable, the cells, and the garbage under each null.
class EdgeTable {
 public:
  EdgeTable(std::uint32_t seed, std::int64_t rows);
  EdgeTable(const EdgeTable&) = delete;
  EdgeTable& operator=(const EdgeTable&) = delete;

  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }
  [[nodiscard]] const ArrowArray& array() const { return array_; }
  /// As the `schema` and `rows` of a test file.
  [[nodiscard]] std::string schema_json() const;
  [[nodiscard]] std::string row_json(std::int64_t row) const;

 private:
  struct Column {
    std::vector<std::uint8_t> validity;
    std::vector<std::uint8_t> values;
    std::string characters;
    std::vector<std::string> cells;  ///< As JSON.
    std::vector<const void*> buffers;
    ArrowArray array{};
  };
  class Filler;

  std::vector<Field> fields_;
  std::deque<Column> columns_;
  std::vector<ArrowArray*> children_;
  const void* no_validity_ = nullptr;
  ArrowArray array_{};
};

}  // namespace treejit::differential
