#include "engine/profile/listings.hpp"

#include <algorithm>
#include <charconv>

#include "ir/support/stack.hpp"
#include "ir/text.hpp"

namespace treejit::detail {
namespace {

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string_view unindented(std::string_view line) {
  return line.substr(std::min(line.find_first_not_of(" \t"), line.size()));
}

/// The sites of the instructions that the printer gives a line, in its order.
void add_printed_sites(const ir::Function& function, ir::RegionId region, std::vector<ir::SiteId>& sites) {
  ir::check_stack();
  for (const ir::Instruction& instruction : function.regions[region].instructions) {
    if (instruction.op == ir::Op::Const || (instruction.op == ir::Op::Yield && instruction.operands.empty())) continue;
    sites.push_back(instruction.site);
    for (int arm = 0; arm < ir::region_count(instruction.op); ++arm) {
      add_printed_sites(function, instruction.regions[arm], sites);
    }
  }
}

/// In `.loc FILE LINE ...`, the line is a site.
ir::SiteId site_of_directive(std::string_view directive) {
  const std::string_view line = directive.substr(directive.find(' ') + 1);
  ir::SiteId site = 0;
  std::from_chars(line.data(), line.data() + line.size(), site);
  return site;
}

/// Without its comment, and with spaces for the tab.
std::string with_spaces(std::string_view instruction) {
  constexpr std::size_t kMnemonicWidth = 12;
  instruction = instruction.substr(0, instruction.find(" # "));
  instruction = instruction.substr(0, instruction.find_last_not_of(' ') + 1);
  const std::size_t tab = std::min(instruction.find('\t'), instruction.size());
  std::string text = "  " + std::string(instruction.substr(0, tab));
  if (tab == instruction.size()) return text;
  text.resize(std::max(text.size() + 1, kMnemonicWidth), ' ');
  return text.append(instruction.substr(tab + 1));
}

}  // namespace

std::vector<Profile::Line> ir_lines(const ir::Module& module, const Subexpressions& subexpressions) {
  std::vector<ir::SiteId> sites;
  ir::on_large_stack([&] {
    for (const ir::Function& function : module.functions) add_printed_sites(function, 0, sites);
  });
  const std::string printed = ir::print(module);
  std::vector<Profile::Line> lines;
  std::size_t next = 0;
  for (std::string_view text = printed; !text.empty();) {
    const std::string_view line = take_line(text);
    const std::string_view code = unindented(line);
    const bool is_instruction = code.size() != line.size() && !code.starts_with('}') && !code.starts_with('^');
    lines.push_back({std::string(line), is_instruction ? subexpressions.of_site(sites.at(next++)) : std::nullopt});
  }
  return lines;
}

std::vector<Profile::Line> assembly_lines(std::string_view assembly, const Subexpressions& subexpressions) {
  std::vector<Profile::Line> lines;
  bool in_function = false;
  ir::SiteId site = 0;
  std::string_view symbol;
  while (!assembly.empty()) {
    const std::string_view line = take_line(assembly);
    const std::string_view code = unindented(line);
    const bool is_label = !code.empty() && code.size() == line.size() && !code.starts_with('#');
    if (code.starts_with(".cfi_startproc")) {
      in_function = true;
      lines.push_back({std::string(symbol)});
    } else if (code.starts_with(".cfi_endproc")) {
      in_function = false;
    } else if (code.starts_with(".loc\t")) {
      site = site_of_directive(code);
    } else if (is_label && !in_function && !code.starts_with(".Lfunc")) {
      symbol = code;
    } else if (in_function && code.starts_with(".LBB")) {
      lines.push_back({std::string(code.substr(0, code.find(' ')))});
    } else if (in_function && !code.empty() && !code.starts_with('.') && !code.starts_with('#')) {
      lines.push_back({with_spaces(code), subexpressions.of_site(site)});
    }
  }
  return lines;
}

}  // namespace treejit::detail
