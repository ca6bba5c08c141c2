#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace treejit::codegen {

/// A function or a section, where it was loaded.
struct Extent {
  std::string name;
  std::uintptr_t address = 0;
  std::size_t size = 0;
};

struct Image {
  std::shared_ptr<const void> memory;  ///< Unmaps the code when it goes. The linker must outlive it.
  std::vector<Extent> functions;
  std::vector<Extent> sections;
};

/// Loads ELF objects into this process, with ORC and JITLink. Each gets a library of its own, so names may repeat, and
/// sees only runtime/native/symbols.hpp. Thread-safe.
class Linker {
 public:
  Linker();
  ~Linker();
  Linker(const Linker&) = delete;
  Linker& operator=(const Linker&) = delete;

  /// `exported` is one of the object's exported functions. Throws `std::runtime_error`.
  Image load(std::string_view object, const std::string& exported);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace treejit::codegen
