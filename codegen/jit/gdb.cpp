#include "codegen/jit/gdb.hpp"

#include <elf.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>

namespace treejit::codegen {

// The layouts and the two symbols are gdb's JIT interface.
struct GdbEntry {
  GdbEntry* next = nullptr;
  GdbEntry* previous = nullptr;
  const char* object = nullptr;
  std::uint64_t size = 0;
};

struct GdbDescriptor {
  enum Action : std::uint32_t { None, Register, Unregister };  // NOLINT(performance-enum-size)
  std::uint32_t version = 1;
  Action action = None;
  GdbEntry* changed = nullptr;
  GdbEntry* first = nullptr;
};

// gdb takes only global symbols. They are protected, so that another JIT in the process keeps a list of its own.
[[gnu::visibility("protected"), gnu::used]] GdbDescriptor gdb_descriptor asm("__jit_debug_descriptor");
[[gnu::visibility("protected"), gnu::used, gnu::noinline]] void notify_gdb() asm("__jit_debug_register_code");
void notify_gdb() { asm volatile("" : : "r"(&gdb_descriptor) : "memory"); }

namespace {

std::mutex descriptor_mutex;

void place_sections(std::string& object, std::span<const Extent> sections) {
  Elf64_Ehdr file;
  std::memcpy(&file, object.data(), sizeof file);
  const auto address_of = [&](std::size_t index) { return object.data() + file.e_shoff + index * sizeof(Elf64_Shdr); };
  Elf64_Shdr names;
  std::memcpy(&names, address_of(file.e_shstrndx), sizeof names);
  for (std::size_t index = 0; index < file.e_shnum; ++index) {
    Elf64_Shdr header;
    std::memcpy(&header, address_of(index), sizeof header);
    for (const Extent& section : sections) {
      if (section.name == object.data() + names.sh_offset + header.sh_name) header.sh_addr = section.address;
    }
    std::memcpy(address_of(index), &header, sizeof header);
  }
}

class Registration {
 public:
  explicit Registration(std::string object) : object_(std::move(object)) {
    const std::lock_guard lock(descriptor_mutex);
    entry_ = {gdb_descriptor.first, nullptr, object_.data(), object_.size()};
    if (entry_.next != nullptr) entry_.next->previous = &entry_;
    gdb_descriptor.first = &entry_;
    announce(GdbDescriptor::Register);
  }

  ~Registration() {
    const std::lock_guard lock(descriptor_mutex);
    (entry_.previous != nullptr ? entry_.previous->next : gdb_descriptor.first) = entry_.next;
    if (entry_.next != nullptr) entry_.next->previous = entry_.previous;
    announce(GdbDescriptor::Unregister);
  }

  Registration(const Registration&) = delete;
  Registration& operator=(const Registration&) = delete;

 private:
  void announce(GdbDescriptor::Action action) {
    gdb_descriptor.action = action;
    gdb_descriptor.changed = &entry_;
    notify_gdb();
  }

  std::string object_;
  GdbEntry entry_;
};

}  // namespace

std::shared_ptr<const void> register_with_gdb(std::string object, std::span<const Extent> sections) {
  place_sections(object, sections);
  return std::make_shared<Registration>(std::move(object));
}

bool debugger_is_attached() {
  std::FILE* status = std::fopen("/proc/self/status", "re");
  if (status == nullptr) return false;
  constexpr std::string_view kField = "TracerPid:";
  bool attached = false;
  for (std::array<char, 256> line{}; std::fgets(line.data(), line.size(), status) != nullptr;) {
    if (std::string_view(line.data()).starts_with(kField))
      attached = std::strtol(&line[kField.size()], nullptr, 10) != 0;
  }
  std::fclose(status);
  return attached;
}

}  // namespace treejit::codegen
