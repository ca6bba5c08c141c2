#pragma once

// The short way through the driver. A kernel takes about a microsecond over a batch in cache, which is only a few times
// what it takes to set the driver up. So the commonest kind of call goes straight to the kernel.

#include <cstdint>
#include <span>

#include "runtime/batch/driver.hpp"

namespace treejit::runtime::batch {

enum class InPlace : std::uint8_t {
  Done,
  Unsuited,  ///< Nothing was written. A batch that is at fault is unsuited too.
  Raised,    ///< Some row must be replayed, so the destinations hold garbage.
};

/// Runs the code's kernel over a whole batch of `columns` columns, if that is one unpadded block of numbers and bools
/// that the kernel can read and write as they are.
InPlace run_in_place(const Code& code, const ArrowArray& batch, std::size_t columns,
                     std::span<const Destination> destinations);

}  // namespace treejit::runtime::batch
