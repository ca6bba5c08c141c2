#include "cli/profile/figures.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/diagnostics.hpp"

namespace treejit::cli {
namespace {

using Subexpression = Profile::Subexpression;
using Cells = std::vector<std::string>;

constexpr std::size_t kLabelWidth = 52;

std::string duration(double seconds) {
  if (seconds < 1e-6) return fmt::format("{:.2f} ns", seconds * 1e9);
  return seconds < 1e-3 ? fmt::format("{:.2f} us", seconds * 1e6) : fmt::format("{:.2f} ms", seconds * 1e3);
}

/// The subexpressions that have any weight, the heaviest first.
template <class Weight>
std::vector<std::size_t> ranked(const Profile& profile, const Weight& weight) {
  std::vector<std::size_t> indices;
  const std::vector<Subexpression>& all = profile.subexpressions;
  for (std::size_t index = 0; index < all.size(); ++index) {
    if (weight(all[index]) != 0) indices.push_back(index);
  }
  std::sort(indices.begin(), indices.end(),
            [&](std::size_t a, std::size_t b) { return std::pair(weight(all[b]), a) < std::pair(weight(all[a]), b); });
  return indices;
}

class Tabulator {
 public:
  Tabulator(const Source& source, const Profile& profile, std::size_t most_rows)
      : source_(source), profile_(profile), most_rows_(most_rows) {}

  [[nodiscard]] FigureTable phases() const {
    FigureTable table{"Compile time", "timed", {"ms", "phase"}};
    for (const Profile::Phase& phase : profile_.phases) {
      table.rows.push_back({{fmt::format("{:.3f}", phase.seconds * 1e3)}, phase.name});
    }
    return table;
  }

  [[nodiscard]] FigureTable activities() const {
    FigureTable table{"Time by activity", "sampled", {"share", "activity"}};
    for (const Profile::Activity& activity : profile_.activities) {
      table.rows.push_back({{percent(activity.samples, profile_.samples)}, activity.name});
    }
    return table;
  }

  [[nodiscard]] FigureTable time() const {
    FigureTable table{"Time by subexpression", "sampled", {"own", "total"}};
    add_rows(table, ranked(profile_, [](const Subexpression& each) { return each.own_samples; }),
             [&](const Subexpression& each) {
               return Cells{percent(each.own_samples, profile_.samples), percent(each.samples, profile_.samples)};
             });
    return table;
  }

  [[nodiscard]] FigureTable branches() const {
    FigureTable table{"Branches", "counted", {"taken", "of", "share"}};
    add_rows(table, ranked(profile_, [](const Subexpression& each) { return each.branch ? each.branch->reached : 0; }),
             [](const Subexpression& each) {
               const auto [reached, taken] = each.branch.value_or(Profile::Branch{});
               return Cells{std::to_string(taken), std::to_string(reached), percent(taken, reached)};
             });
    return table;
  }

  [[nodiscard]] FigureTable nulls() const {
    FigureTable table{"Nulls", "counted", {"nulls", "of"}};
    add_rows(table,
             ranked(profile_, [&](const Subexpression& each) { return text_of(each) == "null" ? 0 : each.nulls; }),
             [](const Subexpression& each) {
               return Cells{std::to_string(each.nulls), std::to_string(each.values.value_or(0))};
             });
    return table;
  }

  [[nodiscard]] FigureTable errors() const {
    FigureTable table{"Errors", "counted", {"rows"}};
    add_rows(table, ranked(profile_, [](const Subexpression& each) { return each.errors; }),
             [](const Subexpression& each) { return Cells{std::to_string(each.errors)}; });
    return table;
  }

 private:
  [[nodiscard]] std::string_view text_of(const Subexpression& each) const {
    return source_.text().substr(each.location.begin, each.location.end - each.location.begin);
  }

  template <class Numbers>
  void add_rows(FigureTable& table, const std::vector<std::size_t>& indices, const Numbers& numbers) const {
    table.headings.insert(table.headings.end(), {"at", "subexpression"});
    const std::size_t shown = std::min(indices.size(), most_rows_);
    table.omitted = indices.size() - shown;
    for (const std::size_t index : std::span(indices).first(shown)) {
      const Location& at = profile_.subexpressions[index].location;
      Cells cells = numbers(profile_.subexpressions[index]);
      cells.push_back(fmt::format("{}:{}", at.line, at.column));
      table.rows.push_back({std::move(cells), one_line(text_of(profile_.subexpressions[index]), kLabelWidth), index});
    }
  }

  const Source& source_;
  const Profile& profile_;
  std::size_t most_rows_;
};

}  // namespace

std::string percent(std::uint64_t part, std::uint64_t whole) {
  return fmt::format("{:.1f}%", whole == 0 ? 0 : 100 * static_cast<double>(part) / static_cast<double>(whole));
}

std::vector<Figure> headline_figures(const Profile& profile) {
  double compile_seconds = 0;
  for (const Profile::Phase& phase : profile.phases) compile_seconds += phase.seconds;
  return {{"tier", std::string(name_of(profile.tier))},
          {"time a row", duration(profile.row_seconds), "timed"},
          {"compile time", duration(compile_seconds), "timed"},
          {"rows", std::to_string(profile.rows), "counted"},
          {"null results", std::to_string(profile.null_rows), "counted"},
          {"failed rows", std::to_string(profile.failed_rows), "counted"},
          {"samples", std::to_string(profile.samples)}};
}

std::vector<FigureTable> figure_tables(const Source& source, const Profile& profile, std::size_t most_rows) {
  const Tabulator of(source, profile, most_rows);
  std::vector<FigureTable> tables{of.time(), of.branches(), of.nulls(), of.errors(), of.activities(), of.phases()};
  std::erase_if(tables, [](const FigureTable& table) { return table.rows.empty(); });
  return tables;
}

}  // namespace treejit::cli
