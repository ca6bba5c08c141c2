#pragma once

// A profile's figures as tables of text, which the terminal and the page both show.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "treejit/profile.hpp"

namespace treejit::cli {

struct FigureTable {
  struct Row {
    std::vector<std::string> numbers;
    std::string label;
    std::optional<std::size_t> subexpression;
  };

  std::string title;
  std::string method;                 ///< `timed`, `sampled` or `counted`.
  std::vector<std::string> headings;  ///< Of the numbers, and then of the label.
  std::vector<Row> rows;
  std::size_t omitted = 0;  ///< Rows past the most that were asked for.
};

struct Figure {
  std::string name;
  std::string value;
  std::string method;  ///< Empty for what is not measured.
};

std::vector<Figure> headline_figures(const Profile& profile);
/// Those that have rows.
std::vector<FigureTable> figure_tables(const Source& source, const Profile& profile, std::size_t most_rows);

std::string percent(std::uint64_t part, std::uint64_t whole);

}  // namespace treejit::cli
