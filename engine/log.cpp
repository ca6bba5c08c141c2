#include "engine/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <mutex>

namespace treejit::detail {
namespace {

spdlog::level::level_enum spdlog_level(LogLevel level) {
  return level == LogLevel::Debug  ? spdlog::level::debug
         : level == LogLevel::Info ? spdlog::level::info
                                   : spdlog::level::warn;
}

class HostSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit HostSink(std::function<void(LogLevel, std::string_view)> take) : take_(std::move(take)) {}

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    const LogLevel level = message.level == spdlog::level::debug  ? LogLevel::Debug
                           : message.level == spdlog::level::info ? LogLevel::Info
                                                                  : LogLevel::Warning;
    take_(level, {message.payload.data(), message.payload.size()});
  }
  void flush_() override {}

  std::function<void(LogLevel, std::string_view)> take_;
};

}  // namespace

Log::Log(const EngineOptions& options) : level_(options.log_level) {
  if (level_ == LogLevel::Off) return;
  const spdlog::sink_ptr sink = options.log ? spdlog::sink_ptr(std::make_shared<HostSink>(options.log))
                                            : std::make_shared<spdlog::sinks::stderr_sink_mt>();
  logger_ = std::make_shared<spdlog::logger>("treejit", sink);
  logger_->set_level(spdlog_level(level_));
}

void Log::write(LogLevel level, std::string_view message) const {
  if (wants(level)) logger_->log(spdlog_level(level), spdlog::string_view_t(message.data(), message.size()));
}

}  // namespace treejit::detail
