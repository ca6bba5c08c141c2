#include "runtime/batch/blocks.hpp"

#include <vector>

namespace treejit::runtime::batch {

const block::Program* Blocks::program(const Code& code) const {
  const block::Program* known = program_.load();
  if (known != nullptr || refused_.load()) return known;
  std::vector<ColumnShape> shapes;
  shapes.reserve(code.inputs.size());
  for (const InputColumn& input : code.inputs) shapes.push_back(input.shape);
  std::unique_ptr<const block::Program> prepared = block::prepare(*code.executable, shapes);
  if (prepared == nullptr) {
    refused_ = true;
    return nullptr;
  }
  return program_.compare_exchange_strong(known, prepared.get()) ? prepared.release() : known;
}

}  // namespace treejit::runtime::batch
