#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "cli/table/table.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {

/// A program and the columns of a table that it reads. Its batches have just those columns, in the order of `inputs`.
class BoundProgram {
 public:
  struct Input {
    std::string name;  ///< In the program, where it may be spelt otherwise than in the table.
    std::size_t column = 0;
  };

  /// Has the table settle the columns that the program reads, and reports what is doubtful about them.
  BoundProgram(Engine engine, Source source, Options options, Table& table);

  [[nodiscard]] const Source& source() const { return source_; }
  [[nodiscard]] const std::vector<Input>& inputs() const { return inputs_; }

  /// The program for inputs of these types, compiled on first use. Threads may call these at once.
  Program for_types(const std::vector<ColumnType>& types);
  Program for_inferred_types();

 private:
  void find_inputs();
  void settle_boolean_words(Table& table) const;
  [[nodiscard]] std::size_t boolean_words_in_code(const std::vector<ColumnType>& types) const;
  [[nodiscard]] Schema schema_for(const std::vector<ColumnType>& types) const;
  [[nodiscard]] std::vector<ColumnType> inferred_types() const;

  Engine engine_;
  Source source_;
  Options options_;
  const Table& table_;
  std::vector<Input> inputs_;
  std::mutex mutex_;
  std::map<std::vector<ColumnType>, Program> compiled_;
};

}  // namespace treejit::cli
