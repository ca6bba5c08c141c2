#pragma once

#include <span>

#include "runtime/batch/driver.hpp"
#include "runtime/batch/scratch.hpp"

namespace treejit::runtime::block {
class Runner;
}

namespace treejit::runtime::batch {

/// `run_rows`, for code that has a kernel or, in its place, the block interpreter `blocks`.
void run_kernel(const Code& code, const Task& task, std::span<const Writer> writers, Run& run, Scratch& scratch,
                block::Runner* blocks = nullptr);

}  // namespace treejit::runtime::batch
