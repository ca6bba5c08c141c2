#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <numeric>

#include "cli/table/file_error.hpp"
#include "cli/table/table.hpp"

namespace {

using namespace treejit::cli;

void read_every_cell(Table& table) {
  Selection selection{std::vector<std::size_t>(table.columns().size()), true, "result"};
  std::iota(selection.columns.begin(), selection.columns.end(), 0);
  table.settle(selection.columns);
  const std::unique_ptr<Rows> rows = table.make_rows();
  ColumnBuffer buffer;
  std::vector<CellFault> faults;
  for (std::string chunk, out; table.next_chunk(chunk); out.clear()) {
    rows->parse(chunk);
    for (const std::size_t column : selection.columns) rows->convert(column, buffer, faults);
    for (std::size_t row = 0; row < rows->size(); ++row) {
      rows->append_csv(row, selection, out);
      rows->append_json(row, selection, out);
    }
  }
}

}  // namespace

/// The first byte picks the format and the size of a chunk.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const int file = memfd_create("table", 0);
  if (size == 0) return 0;
  if (ftruncate(file, 0) != 0 || pwrite(file, data + 1, size - 1, 0) != static_cast<ssize_t>(size - 1)) std::abort();
  const TableOptions options{.format = data[0] % 4 == 3 ? TableFormat::JsonLines : TableFormat::Csv,
                             .chunk_bytes = std::size_t{16} + data[0]};
  try {
    read_every_cell(*Table::open("/proc/self/fd/" + std::to_string(file), options));
  } catch (const FileError&) {
    return 0;
  }
  return 0;
}
