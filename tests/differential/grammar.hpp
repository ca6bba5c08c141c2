#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace treejit::differential {

/// Writes programs of one dialect from a file of rules.
///
/// A line `n: (<n> + <n>)` is a rule for the sort `n`, `n! ...` one that needs the heap or the host, and `n. 1 ; 2`
/// lists leaves. The hole `<n>` is filled from that sort, and `<n v w>` with the variables `v` and `w` among its
/// leaves. The sorts are `n`umber, `b`ool, `s`tring, `l`ist, `o`bject and `f`unction; `x` is any of them. Now and then
/// a hole gets the wrong sort. A line `%. "$%"` says how a variable is spelt.
class Grammar {
 public:
  explicit Grammar(const std::string& path);

  /// Every choice is one byte. Zero is the simplest, and so is running out, so fewer and smaller bytes shrink a
  /// program.
  [[nodiscard]] std::string program(std::span<const std::uint8_t> choices) const;

 private:
  struct Sort {
    std::vector<std::string> leaves;
    std::vector<std::string> scalar_rules;
    std::vector<std::string> all_rules;
  };
  class Writer;

  std::map<char, Sort> sorts_;
  std::string variable_spelling_ = "%";
};

}  // namespace treejit::differential
