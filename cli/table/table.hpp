#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "cli/table/chunk_reader.hpp"
#include "cli/table/column_buffer.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/table_options.hpp"

namespace treejit::cli {

/// A cell that its column's type cannot hold. It fails its row, not the table.
struct CellFault {
  std::size_t row = 0;
  std::string message;
};

/// What a table put up with, for the user to hear of at the end.
struct Irregularities {
  std::uint64_t empty_rows = 0;
  std::uint64_t null_lines = 0;  ///< Blank lines in a table of one column.
  std::uint64_t short_rows = 0;
  std::uint64_t first_short_line = 0;
  std::uint64_t totals_line = 0;  ///< Of the last row, if that looks like a row of totals.
};

/// The columns that pass through to the output.
struct Selection {
  std::vector<std::size_t> columns;
  bool everything = false;  ///< Also the keys of JSON Lines that are met late.
  std::string result_name;  ///< Which none of them may have.
};

/// The rows of one chunk. Each thread has its own. Lines count from the chunk's start.
class Rows {
 public:
  virtual ~Rows() = default;

  /// Takes a chunk, which must outlive the calls that follow. Throws a FileError if it is malformed.
  virtual void parse(std::string_view chunk) = 0;

  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual std::uint64_t line_of(std::size_t row) const = 0;
  [[nodiscard]] virtual std::uint64_t line_count() const = 0;
  [[nodiscard]] virtual Irregularities irregularities() const { return {}; }

  /// Fills `buffer` with a column. JSON values carry their own kinds, so there the type may differ from chunk to chunk.
  virtual void convert(std::size_t column, ColumnBuffer& buffer, std::vector<CellFault>& faults) = 0;

  /// Appends a row's selected cells, each followed by a comma: as CSV cells, or as members of a JSON object.
  virtual void append_csv(std::size_t row, const Selection& selection, std::string& out) = 0;
  virtual void append_json(std::size_t row, const Selection& selection, std::string& out) = 0;
};

/// A CSV or JSON Lines file that is being read.
class Table {
 public:
  /// Opens a file, or standard input for `-`, and learns its layout and types from its start.
  static std::unique_ptr<Table> open(const std::string& path, TableOptions options);
  virtual ~Table() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::vector<TableColumn>& columns() const { return columns_; }
  /// Whether it can be read only once.
  [[nodiscard]] bool is_pipe() const { return position().size == 0; }
  [[nodiscard]] const FilePosition& position() const { return *input_.position; }
  /// The lines above the first chunk.
  [[nodiscard]] std::uint64_t header_lines() const { return header_lines_; }
  /// A rough count from the file's size. Ask before the first chunk is taken.
  [[nodiscard]] std::uint64_t estimated_rows() const;
  /// What was guessed or skipped since the last call.
  std::vector<std::string> take_warnings();

  /// Looks ahead for columns that the start does not show. Returns whether there were any.
  virtual bool find_late_columns() { return false; }
  /// Makes sure of the types of the columns that a program reads. Throws if one cannot be read.
  void settle(std::span<const std::size_t> used);
  /// Keeps the cells of a boolean column as the words that they are.
  void read_as_text(std::size_t column) { columns_[column].type = ColumnType::Text; }
  void warn(std::string warning) { warnings_.push_back(std::move(warning)); }

  /// Replaces `chunk` with the next records. One thread calls it at a time.
  bool next_chunk(std::string& chunk);
  /// Rows keep a reference to the table, whose columns must not change afterwards.
  [[nodiscard]] virtual std::unique_ptr<Rows> make_rows() const = 0;

  struct Input {
    std::string path;
    TableOptions options;
    std::unique_ptr<FilePosition> position;
    ChunkReader chunks;
  };

 protected:
  explicit Table(Input input);

  /// Looks further for the types of those of `wanted` that start with nothing but nulls.
  virtual void find_late_types(std::span<const std::size_t> /*wanted*/) {}

  /// Brings a file that was opened again to where its first chunk starts.
  virtual void skip_header(ChunkReader& /*chunks*/) const {}

  /// Shows `visit` the chunks from the first on, until it returns false, and leaves them to be taken afterwards.
  /// A pipe's chunks wait in memory, so it is shown only so far.
  void look_ahead(const std::function<bool(std::string_view chunk)>& visit);
  /// Gives new columns their unique names and declared types.
  void add_columns(const std::vector<std::string>& headings);
  /// Fails if the user renamed or typed a column that is not there.
  void require_named_columns() const;

  Input input_;
  std::string name_;
  std::vector<TableColumn> columns_;
  std::vector<std::string> warnings_;
  std::string first_chunk_;
  std::uint64_t header_lines_ = 0;

 private:
  std::deque<std::string> waiting_chunks_;  ///< Those after the first that were read ahead from a pipe.
  bool told_of_encoding_ = false;
};

/// The names in quotes, or the first of them.
std::string list_columns(const std::vector<TableColumn>& columns);
/// The message for a column that a table lacks, which lists those that it has.
std::string no_such_column(std::string_view name, const std::vector<TableColumn>& columns);

}  // namespace treejit::cli
