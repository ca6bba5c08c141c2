#include "runtime/guest.hpp"

#include <memory>

#include "ir/passes/pace.hpp"
#include "runtime/executable.hpp"

namespace treejit::runtime {
namespace {

struct LoadedGuest {
  explicit LoadedGuest(Guest loaded)
      : guest(std::move(loaded)), executable(std::make_shared<const ir::Module>(std::move(guest.module)), &guest) {}

  Guest guest;
  Executable executable;
};

}  // namespace

Value run_guest(Evaluation& evaluation, Guest guest) {
  ir::pace_long_code(guest.module);
  const std::size_t bytes = ir::footprint(guest.module);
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
