#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "cli/table/column_buffer.hpp"
#include "cli/table/json_text.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {

/// The `rows` of a request as an Arrow batch.
class RowBatch {
 public:
  /// The schema with `string` for every string type, and `json` for what is not a number, a bool or a string.
  static Schema buildable(const Schema& schema);

  /// Builds the columns that `program` uses from a JSON array of objects. A cell that does not fit is a `SchemaError`.
  RowBatch(const Program& program, std::string_view padded_rows, JsonScanner& scanner);
  ~RowBatch();

  [[nodiscard]] std::int64_t size() const { return static_cast<std::int64_t>(size_); }
  const ArrowArray& array() { return batch_.array(size_); }

 private:
  class Builder;

  std::size_t size_ = 0;
  std::vector<std::unique_ptr<Builder>> builders_;
  BatchView batch_;
};

}  // namespace treejit::cli
