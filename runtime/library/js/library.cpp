#include <vector>

#include "runtime/library/js/rows.hpp"

namespace treejit::runtime {

std::span<const LibraryRow> js_library() {
  static const std::vector<LibraryRow> table = [] {
    using namespace js;
    std::vector<LibraryRow> all;
    for (const Rows rows : {array_rows(), conversion_rows(), matching_rows(), number_format_rows(), number_parse_rows(),
                            property_rows(), sort_rows(), string_rows(), unicode_rows()}) {
      all.insert(all.end(), rows.begin(), rows.end());
    }
    return all;
  }();
  return table;
}

}  // namespace treejit::runtime
