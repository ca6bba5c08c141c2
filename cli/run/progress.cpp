#include "cli/run/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <string>

#include "cli/diagnostics.hpp"
#include "cli/run/clock.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr double kSecondsBetweenUpdates = 0.2;
constexpr const char* kEraseLine = "\r\x1b[K";

}  // namespace

Progress::Progress(const FilePosition& position, bool wanted)
    : position_(position), enabled_(wanted && ::isatty(STDERR_FILENO) != 0), start_(seconds_now()), last_(start_) {}

Progress::~Progress() {
  if (shown_) report(kEraseLine);
}

void Progress::update(std::uint64_t rows) {
  const double now = seconds_now();
  if (!enabled_ || now - last_ < kSecondsBetweenUpdates) return;
  last_ = now;
  shown_ = true;
  std::string line = kEraseLine + counted(rows, "row") + ", " +
                     std::to_string(static_cast<std::uint64_t>(static_cast<double>(rows) / (now - start_))) +
                     " a second";
  if (position_.size != 0)
    line += ", " + std::to_string(std::min<std::uint64_t>(position_.read * 100 / position_.size, 100)) + "%";
  report(line);
}

}  // namespace treejit::cli
