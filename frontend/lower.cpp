#include "frontend/lower.hpp"

#include <stdexcept>

#include "frontend/lowering.hpp"
#include "ir/support/stack.hpp"
#include "ir/verifier.hpp"

namespace treejit::frontend {
namespace {

ir::Ref lower_dialect(Dialect dialect, [[maybe_unused]] Lowering& lowering) {
  switch (dialect) {
#ifdef HAS_subscript
    case Dialect::Subscript:
      return lower_subscript(lowering);
#endif
#ifdef HAS_fig
    case Dialect::Fig:
      return lower_fig(lowering);
#endif
#ifdef HAS_jse
    case Dialect::Jse:
      return lower_jse(lowering);
#endif
#ifdef HAS_kenpali
    case Dialect::Kenpali:
      return lower_kenpali(lowering);
#endif
#ifdef HAS_scalariq
    case Dialect::ScalarIq:
      return lower_scalariq(lowering);
#endif
    default:
      throw std::logic_error("unknown dialect");
  }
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
