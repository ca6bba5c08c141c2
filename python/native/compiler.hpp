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

  [[nodiscard]] nb::object eval(const nb::dict& context, const RunOptions& options) const;
  [[nodiscard]] Program for_context(std::string_view json) const;

  // A table is a list of names, used columns and a row count; what `ArrowReader` takes; or a dict of plain arrays.
  [[nodiscard]] Program for_table(nb::handle table);
  /// Gives the result's chunks, or `out`; or None, having done nothing, for a dict that is not plain.
  [[nodiscard]] nb::object run(nb::handle table, bool filter, RunOptions options, nb::handle out);

 private:
  [[nodiscard]] EngineCall::Length length() const;
  [[nodiscard]] std::shared_ptr<const Names> names_of_dict(nb::handle dict);
  [[nodiscard]] std::unique_ptr<Table> open(nb::handle table);
  [[nodiscard]] std::shared_ptr<Compiled> compile(const Table& table, std::string_view result_type);

  Source source_;
  Options options_;
  std::shared_ptr<const Names> last_names_;
  std::vector<std::shared_ptr<const Names>> names_;
  std::uint64_t name_lists_seen_ = 0;
  std::unordered_map<std::string, std::shared_ptr<Compiled>> programs_;
};

}  // namespace treejit::python
