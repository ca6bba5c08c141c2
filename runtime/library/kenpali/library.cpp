#include <vector>

#include "runtime/library/kenpali/kenpali.hpp"

namespace treejit::runtime {

std::span<const LibraryRow> kenpali_library() {
  static const std::vector<LibraryRow> kRows = [] {
    using namespace kenpali;
    std::vector<LibraryRow> rows;
    for (const Rows part : {collection_rows(), comparison_rows(), display_rows(), error_rows(), instance_rows(),
                            object_rows(), stream_rows(), string_rows(), type_rows(), validation_rows()}) {
      rows.insert(rows.end(), part.begin(), part.end());
    }
    return rows;
  }();
  return kRows;
}

}  // namespace treejit::runtime
