#include "cli/profile/page.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/profile/figures.hpp"
#include "cli/profile/page_assets.hpp"

namespace treejit::cli {
namespace {

/// Nothing from a program reaches the page but through this.
std::string escaped(std::string_view text) {
  std::string html;
  for (const char byte : text) {
    if (byte == '<' || byte == '>' || byte == '&' || byte == '"' || byte == '\'' || byte == '\0') {
      html += "&#" + std::to_string(byte) + ";";
    } else {
      html += byte;
    }
  }
  return html;
}

class Page {
 public:
  Page(const Source& source, const Profile& profile)
      : source_(source), profile_(profile), all_(profile.subexpressions) {
    for (const Profile::Subexpression& each : all_) hottest_ = std::max(hottest_, each.own_samples);
  }

  std::string write(std::size_t most_rows) && {
    write_head();
    html_ += "<main>\n";
    write_program();
    write_listing("IR", profile_.ir);
    write_listing("Assembly", profile_.assembly);
    html_ += "</main>\n<div id=tables>\n";
    for (const FigureTable& table : figure_tables(source_, profile_, most_rows)) write_table(table);
    html_ += "</div>\n";
    write_facts();
    html_.append("<script>").append(kPageScript).append("</script>\n</body>\n</html>\n");
    return std::move(html_);
  }

 private:
  void write_head() {
    const std::string title = "Profile of " + escaped(source_.name().substr(source_.name().rfind('/') + 1));
    html_ += "<!DOCTYPE html>\n<html lang=en>\n<head>\n<meta charset=utf-8>\n";
    html_ += "<meta name=viewport content=\"width=device-width\">\n<title>" + title + "</title>\n";
    html_.append("<style>").append(kPageStyle).append("</style>\n</head>\n<body>\n<h1>" + title + "</h1>\n<dl>\n");
    for (const Figure& figure : headline_figures(profile_)) {
      html_ += fmt::format("<div><dt>{}{}{}</dt><dd>{}</dd></div>\n", figure.name, figure.method.empty() ? "" : ", ",
                           figure.method, figure.value);
    }
    html_ += "</dl>\n";
  }

  [[nodiscard]] std::string attributes(std::optional<std::size_t> index, std::uint64_t samples) const {
    if (!index) return "";
    if (samples == 0) return fmt::format(" data-n={}", *index);
    return fmt::format(" data-n={} style=--h:{:.2f}", *index,
                       static_cast<double>(samples) / static_cast<double>(hottest_));
  }
  [[nodiscard]] std::string attributes(std::optional<std::size_t> index) const {
    return attributes(index, index ? all_[*index].own_samples : 0);
  }

  /// The text is cut into stretches that do not nest, as a browser gives up on deep nesting.
  void write_program() {
    html_ += "<section><h2>Program <small>sampled; the deeper the colour, the more own time</small></h2>";
    html_ += "<pre id=program>\n";
    std::vector<std::size_t> open;
    for (std::size_t index = 0; index <= all_.size(); ++index) {
      const std::size_t begin = index < all_.size() ? all_[index].location.begin : source_.text().size();
      for (; !open.empty() && all_[open.back()].end <= index; open.pop_back()) {
        write_text_up_to(std::min<std::size_t>(all_[open.back()].location.end, begin), open);
      }
      write_text_up_to(begin, open);
      if (index < all_.size()) add_shade(index, open);
      open.push_back(index);
    }
    html_ +=
        "</pre><p id=detail>Point at code for its figures, and click to find it in the other panes.</p></section>\n";
  }

  /// A name or a short literal takes the colour of its operation, or only punctuation would show a call's heat.
  void add_shade(std::size_t index, std::span<const std::size_t> open) {
    constexpr std::uint32_t kShortBytes = 32;
    const Profile::Subexpression& each = all_[index];
    const bool is_idle = each.samples == 0 && each.location.end - each.location.begin <= kShortBytes;
    const bool inherits = !open.empty() && (is_idle || each.end == index + 1);
    shade_.push_back(std::max(each.own_samples, inherits ? shade_[open.back()] : 0));
  }

  void write_text_up_to(std::size_t end, std::span<const std::size_t> open) {
    if (end <= written_) return;
    const std::string text = escaped(source_.text().substr(written_, end - written_));
    written_ = end;
    if (open.empty()) {
      html_ += text;
      return;
    }
    html_ += "<span" + attributes(open.back(), shade_[open.back()]) + ">" + text + "</span>";
  }

  void write_listing(std::string_view title, const std::vector<Profile::Line>& lines) {
    html_ += fmt::format("<section><h2>{} <small>{}</small></h2><pre>", title,
                         lines.empty() ? "none, as the program is interpreted" : "coloured by subexpression");
    for (const Profile::Line& line : lines) {
      html_ += "<div" + attributes(line.subexpression) + ">" + escaped(line.text) + "</div>";
    }
    html_ += "</pre></section>\n";
  }

  void write_table(const FigureTable& table) {
    const std::string omitted = table.omitted == 0 ? "" : fmt::format("; {} more not shown", table.omitted);
    html_ += fmt::format("<section><h2>{} <small>{}{}</small></h2><table>\n<tr>", table.title, table.method, omitted);
    for (const std::string& heading : table.headings) html_ += "<th>" + heading;
    for (const FigureTable::Row& row : table.rows) {
      const bool has_heat = table.method == "sampled";
      html_ += "\n<tr" + (has_heat ? attributes(row.subexpression) : attributes(row.subexpression, 0)) + ">";
      for (const std::string& number : row.numbers) html_ += "<td>" + number;
      html_ += "<td>" + escaped(row.label);
    }
    html_ += "\n</table></section>\n";
  }

  void write_facts() {
    html_ += "<div id=facts hidden>";
    for (const Profile::Subexpression& each : all_) {
      html_ +=
          fmt::format("{}\tAt {}:{}. Sampled: {} own, {} in total.", each.end, each.location.line, each.location.column,
                      percent(each.own_samples, profile_.samples), percent(each.samples, profile_.samples));
      if (each.values) html_ += fmt::format(" Counted: {} values, {} null.", *each.values, each.nulls);
      if (each.branch) html_ += fmt::format(" Taken {} of {} times.", each.branch->taken, each.branch->reached);
      if (each.errors != 0) html_ += fmt::format(" Failed rows: {}.", each.errors);
      html_ += '\n';
    }
    html_ += "</div>\n";
  }

  const Source& source_;
  const Profile& profile_;
  const std::vector<Profile::Subexpression>& all_;
  std::uint64_t hottest_ = 1;
  std::vector<std::uint64_t> shade_;  ///< By subexpression, the samples that colour its text.
  std::size_t written_ = 0;           ///< Bytes of the program.
  std::string html_;
};

}  // namespace

std::string html_page(const Source& source, const Profile& profile, std::size_t most_rows) {
  return Page(source, profile).write(most_rows);
}

}  // namespace treejit::cli
