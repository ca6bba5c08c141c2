#include "runtime/batch/blocks.hpp"

#include <memory>

namespace treejit::runtime::batch {

const block::Program* Blocks::program(const Code& code) const {
  const block::Program* known = program_.load();
  if (known != nullptr || refused_.load()) return known;
  std::unique_ptr<const block::Program> prepared = block::prepare(*code.executable, shapes_of(code.inputs));
  if (prepared == nullptr) {
    refused_ = true;
    return nullptr;
  }
  return program_.compare_exchange_strong(known, prepared.get()) ? prepared.release() : known;
}

const block::Program* block_program(const Code& code, std::int64_t rows) {
  // Fewer rows do not repay setting up the block interpreter.
  constexpr std::int64_t kLeastBlockRows = 64;
  const bool is_wanted = code.blocks != nullptr && code.settings.native_entries == nullptr;
  return is_wanted && rows >= kLeastBlockRows ? code.blocks->program(code) : nullptr;
}

}  // namespace treejit::runtime::batch
