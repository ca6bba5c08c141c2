#pragma once

// What the public handles point to, and the door to their private parts.

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "frontend/lower.hpp"
#include "frontend/read.hpp"
#include "runtime/arrow/data_type.hpp"
#include "runtime/host.hpp"
#include "treejit/treejit.hpp"

namespace treejit::detail {

struct SourceState {
  std::string text;
  std::string name;
  frontend::Program program;
  std::size_t hash = 0;  ///< Of the text.
};

struct SchemaState {
  runtime::arrow::DataType type;  ///< A struct.
  std::vector<Field> fields;
};

struct FunctionState {
  frontend::HostOffer offer;
  runtime::HostBinding binding;
  std::function<void(Call&)> body;
  std::shared_ptr<void> user;
};

struct Access {
  template <class Handle>
  static auto& state(const Handle& handle) {
    return *handle.state_;
  }
  template <class Handle, class... Arguments>
  static Handle make(Arguments&&... arguments) {
    return Handle(std::forward<Arguments>(arguments)...);
  }

  static ArrowArray& array(Column& column) { return column.array_; }

  static Function typed_function(std::string name, std::string_view signature, void (*code)(),
                                 const FunctionOptions& options) {
    return Function::of_address(std::move(name), signature, code, std::nullopt, options);
  }

  static Result result(Tier tier, std::string_view metadata, const Value& value, std::optional<Error> error) {
    Result result;
    result.tier_ = tier;
    result.metadata_ = metadata;
    result.kind_ = value.kind;
    result.number_ = value.number;
    result.text_ = value.text;
    result.error_ = std::move(error);
    return result;
  }
};

Schema schema_of(runtime::arrow::DataType type);

}  // namespace treejit::detail
