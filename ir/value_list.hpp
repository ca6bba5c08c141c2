#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

namespace treejit::ir {

/// An SSA name: an index into `Function::types`.
using ValueId = std::uint32_t;

/// A list of values that allocates only when it is long; few instructions have more than three operands.
class ValueList {
 public:
  ValueList() = default;
  ValueList(std::initializer_list<ValueId> values) : ValueList(std::span(values.begin(), values.size())) {}
  explicit ValueList(std::span<const ValueId> values) {
    for (const ValueId value : values) push_back(value);
  }

  void push_back(ValueId value) {
    if (many_.empty() && few_count_ < few_.size()) {
      few_[few_count_++] = value;
      return;
    }
    if (many_.empty()) many_.assign(few_.begin(), few_.end());
    few_count_ = 0;
    many_.push_back(value);
  }

  [[nodiscard]] std::size_t size() const { return few_count_ + many_.size(); }
  [[nodiscard]] bool empty() const { return size() == 0; }
  [[nodiscard]] const ValueId* begin() const { return many_.empty() ? few_.data() : many_.data(); }
  [[nodiscard]] const ValueId* end() const { return begin() + size(); }
  ValueId* begin() { return many_.empty() ? few_.data() : many_.data(); }
  ValueId* end() { return begin() + size(); }
  ValueId operator[](std::size_t index) const { return begin()[index]; }
  ValueId& operator[](std::size_t index) { return begin()[index]; }

 private:
  std::array<ValueId, 3> few_{};
  std::uint32_t few_count_ = 0;
  std::vector<ValueId> many_;
};

}  // namespace treejit::ir
