#include "runtime/batch/in_place.hpp"

#include <cstring>
#include <new>

#include "runtime/arrow/cell.hpp"
#include "runtime/batch/feed.hpp"

namespace treejit::runtime::batch {
namespace {

using arrow::TypeId;

constexpr std::size_t kMostInputs = 32;
constexpr std::size_t kMostOutputs = 8;

bool is_one_block(const ArrowArray& batch, std::size_t columns) {
  return batch.length > 0 && batch.length <= kBlockRows && batch.length % kKernelRowMultiple == 0 &&
         batch.offset == 0 && batch.null_count == 0 && batch.n_buffers == 1 &&
         batch.n_children == static_cast<std::int64_t>(columns) && batch.children != nullptr &&
         batch.release != nullptr;
}

bool bind(const InputColumn& input, const ArrowArray* array, std::int64_t rows, KernelColumn& out) {
  const TypeId id = input.type->id;
  if (!input.is_live || id == TypeId::Null || id > TypeId::Float64 || array == nullptr) return false;
  // The mask also rules out negative and absurd offsets.
  constexpr std::int64_t kWholeByteOffsets = (std::int64_t{1} << 48) - 8;
  if (array->length < rows || (array->offset & ~kWholeByteOffsets) != 0 || array->n_buffers != 2 ||
      array->n_children != 0 || array->dictionary != nullptr || array->buffers == nullptr ||
      array->buffers[1] == nullptr) {
    return false;
  }
  const std::uint8_t* const validity = arrow::validity_of(*array);
  if (validity != nullptr ? !input.shape.nullable : array->null_count > 0) return false;
  const std::int64_t offset = array->offset;
  out.values = arrow::buffer<char>(*array, 1) + (id == TypeId::Bool ? offset / 8 : offset * arrow::byte_width(id));
  out.validity = validity != nullptr ? validity + offset / 8 : kAllRows.data();
  return true;
}

bool bind(ir::Kinds kinds, const Destination& to, KernelOutput& out) {
  if (to.id != TypeId::Float64 && to.id != TypeId::Bool) return false;
  const ir::Kind wanted = to.id == TypeId::Bool ? ir::Kind::Bool : ir::Kind::Number;
  if (wanted == ir::Kind::Bool) {
    out.booleans = static_cast<std::uint8_t*>(to.values);
  } else {
    out.numbers = static_cast<double*>(to.values);
  }
  if (kinds == ir::bit(wanted)) return true;
  out.kinds[static_cast<std::size_t>(wanted)] = to.validity;
  return kinds == (ir::bit(wanted) | ir::kNull) && to.validity != nullptr;
}

/// An array whose elements are not constructed until they are needed.
template <class Element, std::size_t kSize>
union Uninitialised {
  Uninitialised() {}  // NOLINT(modernize-use-equals-default)
  Element& make(std::size_t index) { return *new (elements + index) Element; }
  Element elements[kSize];
};

}  // namespace

InPlace run_in_place(const Code& code, const ArrowArray& batch, std::size_t columns,
                     std::span<const Destination> destinations) {
  if (code.inputs.size() > kMostInputs || destinations.size() > kMostOutputs || !is_one_block(batch, columns)) {
    return InPlace::Unsuited;
  }
  Uninitialised<KernelColumn, kMostInputs> inputs;
  for (std::size_t index = 0; index < code.inputs.size(); ++index) {
    const InputColumn& input = code.inputs[index];
    if (!bind(input, batch.children[input.column], batch.length, inputs.make(index))) return InPlace::Unsuited;
  }
  Uninitialised<KernelOutput, kMostOutputs> outputs;
  for (std::size_t index = 0; index < destinations.size(); ++index) {
    if (!bind(code.outputs[index].kinds, destinations[index], outputs.make(index))) return InPlace::Unsuited;
  }
  alignas(64) std::uint8_t replay[kBlockRows / 8];
  const KernelCall call{inputs.elements, outputs.elements, replay, code.settings.host_functions};
  if (code.kernel(&call, batch.length)) return InPlace::Raised;
  for (std::size_t index = 0; index < destinations.size(); ++index) {
    if (destinations[index].validity != nullptr && !code.outputs[index].may_be(ir::kNull)) {
      std::memset(destinations[index].validity, 0xFF, arrow::bitmap_bytes(batch.length));
    }
  }
  return InPlace::Done;
}

}  // namespace treejit::runtime::batch
