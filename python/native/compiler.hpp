#pragma once

// A source and its options, compiled for each schema that it meets. The GIL guards its caches.

#include <unordered_map>

#include "python/native/table_run.hpp"

namespace treejit::python {

class Compiler {
 public:
  Compiler(Source source, Options options) : source_(std::move(source)), options_(std::move(options)) {}

  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] std::shared_ptr<const Names> names(const nb::tuple& objects);

  [[nodiscard]] nb::object eval(const nb::dict& context, const CallOptions& options) const;
  [[nodiscard]] Program for_context(std::string_view json) const;

  // A table is a list of names, used columns and a row count; or what `ArrowReader` takes.
  [[nodiscard]] Program for_table(nb::handle table);
  /// Also takes a dict. Gives the result's chunks, or `out`; or None, having done nothing, for a dict that is not
  /// plain.
  [[nodiscard]] nb::object run(nb::handle table, bool filter, CallOptions options, nb::handle out);

 private:
  /// The last call on a dict of plain arrays, less its arrays. A loop of such calls then has nothing to look up.
  struct PlainCall {
    std::unique_ptr<ColumnTable> table;
    std::string_view result_type;
    std::shared_ptr<Compiled> compiled;
  };

  [[nodiscard]] std::optional<PlainCall> open_plain(nb::handle dict, std::string_view result_type);
  [[nodiscard]] EngineCall::Length length() const;
  [[nodiscard]] std::unique_ptr<Table> open(nb::handle table);
  [[nodiscard]] std::shared_ptr<Compiled> compile(const Table& table, std::string_view result_type);

  Source source_;
  Options options_;
  PlainCall last_plain_;
  std::vector<std::shared_ptr<const Names>> names_;
  std::uint64_t name_lists_seen_ = 0;
  std::unordered_map<std::string, std::shared_ptr<Compiled>> programs_;
};

}  // namespace treejit::python
