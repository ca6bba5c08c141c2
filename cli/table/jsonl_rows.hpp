#pragma once

#include <functional>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "cli/table/table.hpp"

namespace treejit::cli {

struct KeyHash : std::hash<std::string_view> {
  using is_transparent = void;
};
/// The column of each key.
using KeyIndex = std::unordered_map<std::string, std::size_t, KeyHash, std::equal_to<>>;

/// With `renames`, a column's name may differ from its key.
std::unique_ptr<Rows> make_jsonl_rows(const std::vector<TableColumn>& columns, const KeyIndex& keys, bool renames);

}  // namespace treejit::cli
