#include "engine/profile/tracked_blocks.hpp"

namespace treejit::detail {

namespace block = runtime::block;

TrackedBlocks::TrackedBlocks(const block::Program& program, runtime::batch::Code& code)
    : original_(program), wrapped_(program), runner_(wrapped_, *code.settings.math) {
  for (block::Step& step : wrapped_.steps) step.code = run_step;
  code.kernel = run_kernel;
  code.choices = program.choices;
  current_ = this;
}

std::optional<std::uint32_t> TrackedBlocks::site() const {
  const std::uint32_t site = site_;
  return site == kOutside ? std::nullopt : std::optional(site);
}

bool TrackedBlocks::run_kernel(const runtime::KernelCall* call, std::int64_t rows) {
  current_->site_ = 0;
  const bool replays = current_->runner_.run(*call, rows);
  current_->site_ = kOutside;
  return replays;
}

std::size_t TrackedBlocks::run_step(block::Machine& machine, const block::Step& step) {
  TrackedBlocks& self = *current_;
  const auto index = static_cast<std::size_t>(&step - self.wrapped_.steps.data());
  self.site_.store(self.original_.sites[index], std::memory_order_relaxed);
  return self.original_.steps[index].code(machine, step);
}

}  // namespace treejit::detail
