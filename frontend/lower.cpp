#include "frontend/lower.hpp"

#include <stdexcept>

#include "frontend/lowering.hpp"
#include "ir/support/stack.hpp"
#include "ir/verifier.hpp"

namespace treejit::frontend {
namespace {

ir::Ref lower_dialect(Dialect dialect, Lowering& lowering) {
  switch (dialect) {
    case Dialect::Subscript:
      return lower_subscript(lowering);
    case Dialect::Fig:
      return lower_fig(lowering);
    case Dialect::Jse:
      return lower_jse(lowering);
    case Dialect::Kenpali:
      return lower_kenpali(lowering);
    case Dialect::ScalarIq:
      return lower_scalariq(lowering);
  }
  throw std::logic_error("unknown dialect");
}

}  // namespace

Lowered lower(std::span<const Output> outputs, const Environment& environment) {
  Lowered lowered;
  ir::on_large_stack([&] {
    ir::Builder builder(lowered.module);
    lowered.module.entry = builder.declare("main");
    builder.define_many(lowered.module.entry, {}, [&](ir::Refs) {
      std::vector<ir::Ref> results;
      for (const Output& output : outputs) {
        Lowering lowering(builder, *output.tree, environment);
        results.push_back(lower_dialect(output.dialect, lowering));
        lowered.metadata.push_back(lowering.metadata());
      }
      return results;
    });
  });
#ifndef NDEBUG
  ir::verify(lowered.module);
#endif
  return lowered;
}

}  // namespace treejit::frontend
