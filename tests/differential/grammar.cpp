#include "tests/differential/grammar.hpp"

#include <fstream>
#include <stdexcept>

namespace treejit::differential {

Grammar::Grammar(const std::string& path) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.size() < 4 || line.front() == '#') continue;
    const std::string body = line.substr(3);
    if (line.front() == '%') {
      variable_spelling_ = body;
      continue;
    }
    Sort& sort = sorts_[line.front()];
    if (line[1] != '.') sort.all_rules.push_back(body);
    if (line[1] == ':') sort.scalar_rules.push_back(body);
    for (std::size_t start = 0, end = 0; line[1] == '.' && end != std::string::npos; start = end + 3) {
      end = body.find(" ; ", start);
      sort.leaves.push_back(body.substr(start, end - start));
    }
  }
  if (sorts_.empty()) throw std::runtime_error("no rules in " + path);
}

class Grammar::Writer {
 public:
  Writer(const Grammar& grammar, std::span<const std::uint8_t> choices) : grammar_(grammar), choices_(choices) {}

  std::string write() && {
    // Half of all programs stay within what a kernel can run.
    scalar_ = choose(2) == 0;
    fill('x', 2 + static_cast<int>(choose(4)), {});
    return std::move(out_);
  }

 private:
  std::size_t choose(std::size_t count) { return next_ < choices_.size() ? choices_[next_++] % count : 0; }

  void fill(char name, int depth, const std::string& variables) {
    if (name == 'x' || choose(32) == 31) {
      const std::string_view names = scalar_ ? "nnnbbs" : "nnnbslllof";
      name = names[choose(names.size())];
    }
    const Sort& sort = grammar_.sorts_.at(grammar_.sorts_.contains(name) ? name : 'n');
    const std::vector<std::string>& rules = scalar_ && !sort.scalar_rules.empty() ? sort.scalar_rules : sort.all_rules;
    if (depth > 0 && !rules.empty() && choose(6) != 0) return expand(rules[choose(rules.size())], depth - 1, variables);
    if (name == 'n' && !variables.empty() && choose(2) == 0) {
      std::string spelling = grammar_.variable_spelling_;
      out_ += spelling.replace(spelling.find('%'), 1, 1, variables[choose(variables.size())]);
      return;
    }
    out_ += sort.leaves[choose(sort.leaves.size())];
  }

  void expand(const std::string& rule, int depth, const std::string& variables) {
    for (std::size_t i = 0; i < rule.size(); ++i) {
      if (rule[i] != '<' || rule[i + 1] < 'a' || rule[i + 1] > 'z') {
        out_ += rule[i];
        continue;
      }
      const std::size_t end = rule.find('>', i);
      std::string visible = variables;
      for (std::size_t at = i + 3; at < end; at += 2) visible += rule[at];
      fill(rule[i + 1], depth, visible);
      i = end;
    }
  }

  const Grammar& grammar_;
  std::span<const std::uint8_t> choices_;
  std::size_t next_ = 0;
  bool scalar_ = true;
  std::string out_;
};

std::string Grammar::program(std::span<const std::uint8_t> choices) const { return Writer(*this, choices).write(); }

}  // namespace treejit::differential
