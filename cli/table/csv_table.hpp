#pragma once

#include <memory>

#include "cli/table/table.hpp"

namespace treejit::cli {

std::unique_ptr<Table> open_csv_table(Table::Input input);

}  // namespace treejit::cli
