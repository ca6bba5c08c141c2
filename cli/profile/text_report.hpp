#pragma once

#include <string>

#include "treejit/profile.hpp"

namespace treejit::cli {

/// A profile for a terminal, with at most `most_rows` subexpressions a table.
std::string text_report(const Source& source, const Profile& profile, std::size_t most_rows);

}  // namespace treejit::cli
