#include "cli/table/output_file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <system_error>

#include "cli/table/file_error.hpp"

namespace treejit::cli {
namespace {

constexpr mode_t kNewFileMode = 0666;

std::string following_links(const std::string& path) {
  const std::unique_ptr<char, void (*)(void*)> resolved(::realpath(path.c_str(), nullptr), std::free);
  return resolved ? resolved.get() : path;
}

std::string folder_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == path.npos ? "./" : path.substr(0, slash + 1);
}

/// Offers `create` names beside the target until one is free. Gives that name, or none if `create` fails otherwise.
template <typename Create>
std::string create_draft(const std::string& target, const Create& create) {
  const std::string stem = folder_of(target) + ".treejit-" + std::to_string(::getpid()) + "-";
  // A name may be taken by this process's other output, or be left from a killed one that had the same id.
  for (unsigned number = 0;; ++number) {
    std::string name = stem + std::to_string(number) + ".partial";
    if (create(name.c_str())) return name;
    if (errno != EEXIST) return {};
  }
}

std::string own_path(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

}  // namespace

OutputFile::OutputFile(const std::string& path) {
  if (path.empty() || path == "-" || path == "/dev/stdout") return;
  name_ = path;
  struct stat existing{};
  const bool exists = ::stat(path.c_str(), &existing) == 0;
  if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    if (exists && ::access(path.c_str(), W_OK) != 0) fail();
    target_ = following_links(path);
    open_draft();
  }
  if (descriptor_ < 0) fail();
  owned_ = true;
  if (exists && !target_.empty()) ::fchmod(descriptor_, existing.st_mode & ACCESSPERMS);
}

void OutputFile::open_draft() {
#if defined(O_TMPFILE)
  // A file without a name leaves nothing behind, however the process ends.
  descriptor_ = ::open(folder_of(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kNewFileMode);
  if (descriptor_ >= 0 && ::access(own_path(descriptor_).c_str(), F_OK) == 0) return;
  if (descriptor_ >= 0) ::close(descriptor_);
#endif
  draft_ = create_draft(target_, [&](const char* name) {
    descriptor_ = ::open(name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kNewFileMode);
    return descriptor_ >= 0;
  });
}

OutputFile::~OutputFile() {
  if (owned_) ::close(descriptor_);
  if (!draft_.empty()) ::unlink(draft_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EPIPE) {
      throw ClosedPipe();
    } else if (errno == EAGAIN) {
      pollfd ready{.fd = descriptor_, .events = POLLOUT};
      ::poll(&ready, 1, -1);
    } else if (errno != EINTR) {
      fail();
    }
  }
}

void OutputFile::commit() {
  if (target_.empty()) return;
  if (draft_.empty()) {
    draft_ = create_draft(target_, [&](const char* name) {
      return ::linkat(AT_FDCWD, own_path(descriptor_).c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
    if (draft_.empty()) fail();
  }
  owned_ = false;
  if (::close(descriptor_) != 0 || std::rename(draft_.c_str(), target_.c_str()) != 0) fail();
  draft_.clear();
}

bool OutputFile::is_terminal() const { return ::isatty(descriptor_) != 0; }

void OutputFile::fail() const {
  throw FileError("cannot write the output: " + std::generic_category().message(errno), 0, name_);
}

}  // namespace treejit::cli
