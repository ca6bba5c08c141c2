#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace treejit::codegen {

/// The code from `begin` up to `end`, as offsets into `.text`, has this line.
struct LineRow {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
  std::uint32_t line = 0;
};

/// An ELF object's line table, in address order.
std::vector<LineRow> read_line_rows(std::string_view object);

}  // namespace treejit::codegen
