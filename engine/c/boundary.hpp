#pragma once

// What the files of the C API share: its objects, and the conversions at the border.

#include <algorithm>
#include <cstring>
#include <string_view>
#include <vector>

#include "engine/errors.hpp"
#include "treejit/treejit.h"
#include "treejit/treejit.hpp"

struct treejit_engine {
  treejit::Engine engine;
};
struct treejit_source {
  treejit::Source source;
};
struct treejit_schema {
  treejit::Schema schema;
};
struct treejit_function {
  treejit::Function function;
};
struct treejit_program {
  treejit::Program program;
  std::size_t outputs = 0;
};
struct treejit_cancel {
  std::atomic<bool> flag = false;
};

namespace treejit::c {

/// In a `catch (...)`.
treejit_error* current_error() noexcept;
treejit_error* error_list(const std::vector<Diagnostic>& diagnostics);

/// Every C function that can fail runs inside this.
template <class Work>
treejit_error* guard(const Work& work) noexcept {
  try {
    work();
    return nullptr;
  } catch (...) {
    return current_error();
  }
}

[[noreturn]] void throw_null_argument(const char* name);
[[noreturn]] void throw_bad_enumerator(const char* name, std::int64_t value);

template <class Pointee>
Pointee& required(Pointee* pointer, const char* name) {
  if (pointer == nullptr) throw_null_argument(name);
  return *pointer;
}

template <class Element>
std::span<Element> required_array(Element* elements, std::size_t count, const char* name) {
  if (elements == nullptr && count > 0) throw_null_argument(name);
  return {elements, count};
}

/// Throws unless `size` is plausible and the caller has set no field that this version does not know.
void check_size(const void* given, std::size_t size, std::size_t known_size);

/// A copy of a struct from a caller that may have been built against another version.
template <class Struct>
Struct read_struct(const Struct* given) {
  Struct known{};
  if (given == nullptr) return known;
  if (given->size == sizeof known) return *given;
  check_size(given, given->size, sizeof known);
  std::memcpy(&known, given, std::min(given->size, sizeof known));
  return known;
}

template <class Enum>
Enum read_enum(std::int64_t value, Enum last, const char* name) {
  if (value < 0 || value > static_cast<std::int64_t>(last)) throw_bad_enumerator(name, value);
  return static_cast<Enum>(value);
}

inline Value read_value(const treejit_value& value) {
  const Kind kind = read_enum(value.kind, Kind::Json, "kind");
  if (kind < Kind::String) return {kind, value.number, {}};
  return {kind, 0, {required_array(value.text, value.text_size, "text").data(), value.text_size}};
}

inline treejit_value c_value(const Value& value) {
  return {static_cast<std::int32_t>(value.kind), value.number, value.text.data(), value.text.size()};
}

inline std::string text_or_empty(const char* text) { return text != nullptr ? text : ""; }

/// For `treejit_text_free`.
char* c_text(std::string_view text);

Limits read_limits(const treejit_limits* given);
Options read_options(const treejit_options* given, std::size_t outputs);

/// Run options, with the listener that they point to.
class Run final : private Listener {
 public:
  explicit Run(const treejit_run_options* given);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  [[nodiscard]] const RunOptions& options() const { return options_; }
  [[nodiscard]] Batch batch(const ArrowArray* array) const;
  /// Throws if the options name a batch's schema or selection.
  void require_no_batch() const;

 private:
  void write(std::string_view line) override;
  void observe(const Location& location, std::string_view json) override;

  treejit_run_options given_;
  RunOptions options_;
};

}  // namespace treejit::c
