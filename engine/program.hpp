#pragma once

#include <memory>
#include <vector>

#include "engine/request.hpp"
#include "engine/unit.hpp"

namespace treejit::detail {

struct ProgramState {
  explicit ProgramState(Request from);

  [[nodiscard]] Use use() const { return request.environment.has_schema ? Use::Batches : Use::Rows; }
  [[nodiscard]] const runtime::arrow::DataType& result_type(std::size_t output) const {
    return Access::state(result_schema).type.children[output];
  }
  /// Throws a `UsageError` for a program that was compiled for a context.
  void require_schema() const;
  /// About what it holds once it has machine code.
  [[nodiscard]] std::size_t estimated_bytes() const;

  Request request;
  /// One for all outputs or, where they would disturb each other, one for each.
  std::vector<std::unique_ptr<const Unit>> units;
  std::vector<std::size_t> used_columns;
  Schema result_schema;
};

}  // namespace treejit::detail
