#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "codegen/jit.hpp"
#include "engine/profile/replica.hpp"
#include "engine/profile/tracked_blocks.hpp"
#include "treejit/profile.hpp"

namespace treejit::detail {

struct Samples {
  std::uint64_t total = 0;
  std::vector<Profile::Activity> activities;
  std::vector<std::uint64_t> by_site;
};

/// Gives each instruction a site of its own, so that a site tells the op. The module behaves as before.
ir::Module with_distinct_sites(ir::Module module);

/// Runs all rows of a replica that has distinct sites, again and again until there are `wanted` samples.
Samples take_samples(const Replica& replica, std::span<const codegen::SiteRange> generated, const TrackedBlocks* blocks,
                     std::uint64_t wanted, const runtime::batch::Controls& controls);

}  // namespace treejit::detail
