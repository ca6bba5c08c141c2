#include "runtime/guest.hpp"

#include <memory>

#include "runtime/executable.hpp"

namespace treejit::runtime {
namespace {

/// Roughly what the module and its bytecode take.
std::size_t footprint(const ir::Module& module) {
  constexpr std::size_t kBytesPerInstruction = 160;
  std::size_t bytes = sizeof(ir::Module) + module.places.size() * sizeof(ir::Place);
  for (const ir::Function& function : module.functions) {
    bytes += 2 * sizeof function;
    for (const ir::Region& region : function.regions) bytes += region.instructions.size() * kBytesPerInstruction;
    for (const ir::Constant& constant : function.constants) bytes += sizeof constant + constant.text.size();
  }
  return bytes;
}

struct LoadedGuest {
  explicit LoadedGuest(Guest loaded)
      : guest(std::move(loaded)), executable(std::make_shared<const ir::Module>(std::move(guest.module)), &guest) {}

  Guest guest;
  Executable executable;
};

}  // namespace

Value run_guest(Evaluation& evaluation, Guest guest) {
  const std::size_t bytes = footprint(guest.module);
  evaluation.charge_bytes(bytes);
  evaluation.heap.add_external(bytes);
  const auto loaded = std::make_shared<const LoadedGuest>(std::move(guest));
  evaluation.keep(loaded);
  const Executable& executable = loaded->executable;
  Value result;
  if (!executable.interpret(evaluation, executable.module().entry, nullptr, &result)) throw Raised{};
  return result;
}

}  // namespace treejit::runtime
