#include "cli/profile/loaded_rows.hpp"

#include <algorithm>

#include "cli/diagnostics.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::size_t kMostBytes = std::size_t{256} << 20;

struct Start {
  std::string text;
  bool is_all = false;
};

Start read_start(Table& table, Rows& rows, std::uint64_t most_rows) {
  Start start;
  std::uint64_t count = 0;
  std::uint64_t lines = table.header_lines();
  for (std::string chunk; within_file(table.name(), lines, [&] { return table.next_chunk(chunk); });) {
    if (count >= most_rows || start.text.size() >= kMostBytes) return start;
    start.text += chunk;
    within_file(table.name(), lines, [&] { rows.parse(chunk); });
    count += rows.size();
    lines += rows.line_count();
  }
  start.is_all = count <= most_rows;
  return start;
}

}  // namespace

// The chunks are parsed again as one, since those of JSON Lines may differ in their types, and so in their code.
LoadedRows::LoadedRows(Table& table, BoundProgram& program, std::uint64_t most_rows)
    : columns_(program.inputs().size()) {
  const std::unique_ptr<Rows> rows = table.make_rows();
  const Start start = read_start(table, *rows, most_rows);
  std::vector<ColumnType> types;
  std::vector<CellFault> faults;
  within_file(table.name(), table.header_lines(), [&] {
    rows->parse(start.text);
    for (std::size_t input = 0; input < columns_.size(); ++input) {
      rows->convert(program.inputs()[input].column, columns_[input], faults);
      types.push_back(columns_[input].type());
      view_.add(columns_[input].view());
    }
  });
  count_ = std::min<std::uint64_t>(rows->size(), most_rows);
  if (!start.is_all) report_warning(table.name(), "the profile is of the first " + counted(count_, "row"));
  std::erase_if(faults, [&](const CellFault& fault) { return fault.row >= count_; });
  if (!faults.empty()) leave_out(table, *rows, faults);
  if (count_ == 0 || (selection_ && selection_->empty()))
    throw FileError("there are no rows to profile", 0, table.name());
  program_ = program.for_types(types);
}

void LoadedRows::leave_out(const Table& table, const Rows& rows, const std::vector<CellFault>& faults) {
  std::vector<bool> is_faulty(count_);
  for (const CellFault& fault : faults) is_faulty[fault.row] = true;
  std::vector<std::uint32_t>& kept = selection_.emplace();
  for (std::uint32_t row = 0; row < count_; ++row) {
    if (!is_faulty[row]) kept.push_back(row);
  }
  report_warning(place_in_file(table.name(), table.header_lines() + rows.line_of(faults.front().row)),
                 "left out " + counted(count_ - kept.size(), "row") + " with a bad cell: " + faults.front().message);
}

Batch LoadedRows::batch() {
  Batch batch(view_.array(count_));
  if (selection_) batch.selection = *selection_;
  return batch;
}

}  // namespace treejit::cli
