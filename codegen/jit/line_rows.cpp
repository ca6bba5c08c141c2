#include "codegen/jit/line_rows.hpp"

#include <llvm/DebugInfo/DWARF/DWARFContext.h>
#include <llvm/Object/ObjectFile.h>

#include <stdexcept>

namespace treejit::codegen {

std::vector<LineRow> read_line_rows(std::string_view object) {
  auto file = llvm::object::ObjectFile::createObjectFile(llvm::MemoryBufferRef(object, "program"));
  if (!file) throw std::logic_error(llvm::toString(file.takeError()));
  const std::unique_ptr<llvm::DWARFContext> dwarf = llvm::DWARFContext::create(**file);
  std::vector<LineRow> rows;
  for (const auto& unit : dwarf->compile_units()) {
    const llvm::DWARFDebugLine::LineTable* table = dwarf->getLineTableForUnit(unit.get());
    for (std::size_t index = 0; table != nullptr && index + 1 < table->Rows.size(); ++index) {
      const llvm::DWARFDebugLine::Row& row = table->Rows[index];
      const std::uint64_t end = table->Rows[index + 1].Address.Address;
      if (!row.EndSequence && row.Address.Address < end) rows.push_back({row.Address.Address, end, row.Line});
    }
  }
  return rows;
}

}  // namespace treejit::codegen
