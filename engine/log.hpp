#pragma once

#include <memory>
#include <string_view>

#include "treejit/treejit.hpp"

namespace spdlog {
class logger;
}

namespace treejit::detail {

/// An engine's own logger. It is not in spdlog's registry, so it does not disturb a host that uses spdlog too.
class Log {
 public:
  explicit Log(const EngineOptions& options);

  [[nodiscard]] bool wants(LogLevel level) const { return level <= level_; }
  void write(LogLevel level, std::string_view message) const;

 private:
  LogLevel level_;
  std::shared_ptr<spdlog::logger> logger_;
};

}  // namespace treejit::detail
