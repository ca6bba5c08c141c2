#pragma once

#include "python/native/values.hpp"

namespace treejit::python {

/// A NumPy array, and not a subclass: that may mean more than its memory says, as a masked array does.
bool is_plain_array(nb::handle object);

/// An object's memory, kept alive.
class Memory {
 public:
  /// Gives the type of the elements, or nothing unless the object is one aligned run of native numbers or bools.
  std::string_view open_elements(nb::handle object, bool writable);
  void open_bytes(nb::handle object);
  void close() { owner_.reset(); }

  [[nodiscard]] char* data() const { return data_; }
  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] std::int64_t width() const { return width_; }

 private:
  std::string_view describe(char code, void* data, std::int64_t count);

  nb::object owner_;
  char* data_ = nullptr;
  std::int64_t count_ = 0;
  std::int64_t width_ = 1;
};

}  // namespace treejit::python
