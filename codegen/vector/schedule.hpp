#pragma once

// What a kernel's inner loop computes, and in which order. No middle end follows, so this is the order that runs.

#include <algorithm>
#include <cstddef>
#include <set>
#include <vector>

#include "codegen/vector/flat.hpp"

namespace treejit::codegen::vector {

class Schedule {
 public:
  explicit Schedule(const Flat& flat);

  [[nodiscard]] const std::vector<Id>& order() const { return order_; }
  /// The masks whose bits the loop has to collect for the stores.
  [[nodiscard]] const std::set<Id>& collected() const { return collected_; }

  /// Whether a stored mask is better computed from its operands' words than collected.
  [[nodiscard]] bool combines_words(Id mask) const;
  /// The most values, constants apart, that a step holds at once.
  [[nodiscard]] std::ptrdiff_t most_live() const;

  template <class Test>
  [[nodiscard]] std::ptrdiff_t count(Test test) const {
    return std::count_if(order_.begin(), order_.end(), test);
  }

 private:
  void add(Id id);
  void add_word(Id mask);
  void interleave_chains();

  const Flat& flat_;
  const Graph& graph_;
  std::vector<Id> order_;
  std::vector<bool> scheduled_;
  std::set<Id> collected_;
};

}  // namespace treejit::codegen::vector
