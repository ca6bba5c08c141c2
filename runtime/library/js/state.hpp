#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <unordered_map>
#include <utility>

#include "runtime/library.hpp"
#include "runtime/library/js/units.hpp"

namespace treejit::runtime::js {

/// What the library remembers during one evaluation. Most evaluations never make it.
struct State {
  /// The named properties of an array, a function or a regular expression, which have no room for any.
  struct Extras {
    Value owner;
    Value properties;
  };

  explicit State(Heap& heap) : extras(heap) {}

  static State* find(Evaluation& evaluation) { return static_cast<State*>(evaluation.attachment); }
  static State& of(Evaluation& evaluation) {
    if (evaluation.attachment == nullptr) {
      auto state = std::make_shared<State>(evaluation.heap);
      evaluation.keep(state);
      evaluation.attachment = state.get();
    }
    return *find(evaluation);
  }

  std::unordered_map<void*, Extras, std::hash<void*>, std::equal_to<>, Allocator<std::pair<void* const, Extras>>>
      extras;
  std::size_t extras_after_sweep = 0;
  /// The last long strings that were measured, the latest first, so that a loop may index a few side by side.
  std::array<Units::Measure, 4> measured;
  std::size_t walked_bytes = 0;  ///< By callers of `Units::pays`, since it last said so for a new string.
};

}  // namespace treejit::runtime::js
