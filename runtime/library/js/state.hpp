#pragma once

#include <cstddef>
#include <functional>
#include <unordered_map>
#include <utility>

#include "runtime/library.hpp"

namespace treejit::runtime::js {

/// What the library remembers during one evaluation. Most evaluations never make it.
struct State {
  /// The named properties of an array, a function or a regular expression, which have no room for any.
  struct Extras {
    Value owner;
    Value properties;
  };
  /// The last long string that was measured, so that indexing it in a loop takes linear time.
  struct Measured {
    Value string;
    Value split;
    std::size_t length = 0;
    bool is_ascii = false;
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
  Measured measured;
};

}  // namespace treejit::runtime::js
