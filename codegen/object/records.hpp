#pragma once

// Constant data whose every field is one word, as runtime/object/program.hpp lays it out.

#include <string_view>
#include <vector>

#include "codegen/emit/emitter.hpp"

namespace treejit::codegen {

class Record {
 public:
  explicit Record(Emitter& out) : out_(out) {}

  Record& word(std::uint64_t value) { return add(out_.int64(static_cast<std::int64_t>(value))); }
  /// Null is the null pointer.
  Record& pointer(Val address) { return add(address != nullptr ? address : Emitter::zero(out_.ptr)); }
  Record& text(std::string_view characters) { return pointer(out_.bytes(characters)).word(characters.size()); }
  Record& table(const Record& items, std::size_t count) { return pointer(items.place()).word(count); }

  [[nodiscard]] std::size_t bytes() const { return fields_.size() * sizeof(std::uint64_t); }
  /// Makes it a private constant, and gives its address. Null if it is empty.
  [[nodiscard]] Val place() const {
    if (fields_.empty()) return nullptr;
    std::vector<Val> fields = fields_;
    return out_.global(
        LLVMConstStructInContext(out_.context(), fields.data(), static_cast<unsigned>(fields.size()), 0));
  }

 private:
  Record& add(Val field) {
    fields_.push_back(field);
    return *this;
  }

  Emitter& out_;
  std::vector<Val> fields_;
};

}  // namespace treejit::codegen
