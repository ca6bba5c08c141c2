#pragma once

#include <string>

#include "treejit/profile.hpp"

namespace treejit::cli {

/// A profile as a page of HTML that needs no other file, with at most `most_rows` subexpressions a table.
std::string html_page(const Source& source, const Profile& profile, std::size_t most_rows);

}  // namespace treejit::cli
