#include "codegen/jit/perf.hpp"

#include <elf.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <system_error>

#include "runtime/evaluation.hpp"

namespace treejit::codegen {
namespace {

constexpr std::uint32_t kJitdumpMagic = 0x4A695444;
constexpr std::uint32_t kJitdumpHeaderBytes = 40;
constexpr std::uint32_t kCodeLoad = 0;
constexpr std::uint32_t kDebugInfo = 2;
#ifdef __x86_64__
constexpr std::uint32_t kMachine = EM_X86_64;
#else
constexpr std::uint32_t kMachine = EM_AARCH64;
#endif

/// These files have known names in a shared folder, so no link is followed.
int open_for_perf(const std::string& path, int mode) {
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW | mode, 0600);
  if (file < 0) {
    std::fprintf(stderr, "treejit: cannot write %s: %s\n", path.c_str(),
                 std::generic_category().message(errno).c_str());
  }
  return file;
}

void write_all(int file, std::string_view bytes) {
  while (file >= 0 && !bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

template <class... Fields>
void append(std::string& out, Fields... fields) {
  (out.append(reinterpret_cast<const char*>(&fields), sizeof fields), ...);
}

std::uint32_t process_id() { return static_cast<std::uint32_t>(getpid()); }

std::string jitdump_stem() {
  const char* folder = std::getenv("JITDUMPDIR");
  return std::string(folder != nullptr ? folder : "/tmp") + "/jit-" + std::to_string(process_id());
}

int open_map() { return open_for_perf("/tmp/perf-" + std::to_string(process_id()) + ".map", O_APPEND); }

int open_jitdump() {
  const int file = open_for_perf(jitdump_stem() + ".dump", O_TRUNC);
  std::string header;
  append(header, kJitdumpMagic, std::uint32_t{1}, kJitdumpHeaderBytes, kMachine, std::uint32_t{0}, process_id(),
         runtime::now_nanoseconds(), std::uint64_t{0});
  write_all(file, header);
  // perf finds the file by seeing it mapped executable.
  if (file >= 0) static_cast<void>(mmap(nullptr, kJitdumpHeaderBytes, PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0));
  return file;
}

/// A file named after the process, which a forked child opens anew.
class ProcessFile {
 public:
  explicit ProcessFile(int (*open)()) : open_(open) {}

  void append(std::string_view bytes) {
    const std::lock_guard lock(mutex_);
    if (owner_ != process_id()) file_ = open_();
    owner_ = process_id();
    write_all(file_, bytes);
  }

 private:
  int (*open_)();
  std::mutex mutex_;
  std::uint32_t owner_ = 0;
  int file_ = -1;
};

void append_record(std::string& out, std::uint32_t kind, const std::string& body) {
  constexpr std::size_t kPrefixBytes = 16;
  append(out, kind, static_cast<std::uint32_t>(kPrefixBytes + body.size()), runtime::now_nanoseconds());
  out += body;
}

void append_lines(std::string& out, const Extent& function, std::span<const SourceLine> lines,
                  const std::string& source) {
  std::string entries;
  std::uint64_t count = 0;
  std::uint32_t last_line = 0;
  const auto add = [&](std::uint64_t address, std::uint32_t line) {
    append(entries, address, line, std::uint32_t{0});
    entries.append(source.c_str(), source.size() + 1);
    last_line = line;
    ++count;
  };
  for (const SourceLine& line : lines) {
    if (line.address - function.address < function.size) add(line.address, line.line);
  }
  if (count == 0) return;
  add(function.address + function.size, last_line);  // perf ends the table at its last entry.
  std::string body;
  append(body, std::uint64_t{function.address}, count);
  append_record(out, kDebugInfo, body + entries);
}

void append_code(std::string& out, const Extent& function) {
  static std::atomic<std::uint64_t> loads = 0;
  std::string body;
  append(body, process_id(), static_cast<std::uint32_t>(gettid()), std::uint64_t{function.address},
         std::uint64_t{function.address}, std::uint64_t{function.size}, loads++);
  body.append(function.name.c_str(), function.name.size() + 1);
  body.append(std::bit_cast<const char*>(function.address), function.size);
  append_record(out, kCodeLoad, body);
}

}  // namespace

void write_perf_map(std::span<const Extent> functions) {
  static ProcessFile file(open_map);
  std::string text;
  for (const Extent& function : functions) {
    std::array<char, 40> range{};
    std::snprintf(range.data(), range.size(), "%" PRIxPTR " %zx ", function.address, function.size);
    text.append(range.data()).append(function.name).append("\n");
  }
  file.append(text);
}

void write_jitdump(std::span<const Extent> functions, std::span<const SourceLine> lines, const std::string& source) {
  static ProcessFile file(open_jitdump);
  std::string records;
  for (const Extent& function : functions) {
    append_lines(records, function, lines, source);
    append_code(records, function);
  }
  file.append(records);
}

std::string write_jitdump_source(const std::string& text) {
  static std::atomic<std::uint64_t> sources = 0;
  std::string path = jitdump_stem() + "-" + std::to_string(sources++) + ".txt";
  const int file = open_for_perf(path, O_TRUNC);
  write_all(file, text + "\n");
  if (file >= 0) close(file);
  return path;
}

}  // namespace treejit::codegen
