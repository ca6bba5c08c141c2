#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "cli/commands/commands.hpp"
#include "cli/pipe/responder.hpp"
#include "cli/program_flags.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/output_file.hpp"

namespace treejit::cli {
namespace {

/// Reads lines of standard input, without waiting for more than the line.
class LineReader {
 public:
  /// Keeps a line's first `max_bytes` or somewhat more, and drops the rest. False at the end of the input.
  bool next(std::string& line, std::size_t max_bytes) {
    line.clear();
    while (!unread_.empty() || refill()) {
      const std::size_t end = unread_.find('\n');
      if (line.size() <= max_bytes) line.append(unread_.substr(0, end));
      unread_.remove_prefix(end == unread_.npos ? unread_.size() : end + 1);
      if (end != unread_.npos) return true;
    }
    return !line.empty();
  }

 private:
  bool refill() {
    ssize_t count = 0;
    while ((count = ::read(STDIN_FILENO, buffer_.data(), buffer_.size())) < 0) {
      if (errno != EINTR) throw FileError("cannot read the requests: " + std::generic_category().message(errno));
    }
    unread_ = {buffer_.data(), static_cast<std::size_t>(count)};
    return count != 0;
  }

  std::vector<char> buffer_ = std::vector<char>(std::size_t{1} << 16);
  std::string_view unread_;
};

class Pipe final : public Command {
 public:
  void declare(Flags& flags) override {
    engine_.declare_compilation(flags);
    engine_.declare_limits(flags);
  }

  void execute(Operands& operands) override {
    operands.require_end();
    Responder responder(engine_.make_engine(), engine_.options, engine_.timeout_seconds);
    LineReader reader;
    OutputFile output;
    for (std::string line; reader.next(line, Responder::kMaxRequestBytes);) output.write(responder.reply(line) += '\n');
  }

 private:
  EngineFlags engine_;
};

}  // namespace

CommandEntry pipe_command() {
  return {"pipe", "< REQUESTS", "Answer JSON requests, one a line, from standard input",
          R"(  echo '{"source": "a + b", "context": {"a": 1, "b": 2}}' | treejit pipe)", std::make_shared<Pipe>()};
}

}  // namespace treejit::cli
