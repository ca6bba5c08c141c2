#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <utility>

namespace treejit::ir {

/// A stretch of the text that a program was read from.
struct Span {
  std::uint32_t begin = 0;   ///< Byte offset.
  std::uint32_t end = 0;     ///< Byte offset, exclusive.
  std::uint32_t line = 0;    ///< Of `begin`, from 1. Zero where there is no text.
  std::uint32_t column = 0;  ///< Of `begin`, from 1, in code points.
};

/// Offsets that a tree states itself: Kenpali's `start` and `end`, Fig's `:m:n`.
struct DeclaredRange {
  std::int64_t start = 0;
  std::int64_t end = 0;
};

/// A place in a program, as it is shown to users.
struct Location {
  std::optional<std::string> pointer;  ///< JSON pointer to the node; the root's is empty.
  Span span;
  std::optional<DeclaredRange> declared;
};

/// An error as a user gets it, whether it was found while compiling or while running.
struct Diagnostic {
  std::string type;  ///< `SyntaxError`, `NameError`, `LimitError`, or a dialect's own.
  std::string message;
  Location location;
  std::string details;  ///< A JSON object, or empty.
  std::string calls;    ///< A JSON array of the traced functions that the error left, or empty.
};

/// Thrown for a fault in the user's program or data. Faults in treejit itself are `std::logic_error`s.
class Failure : public std::exception {
 public:
  explicit Failure(Diagnostic diagnostic) : diagnostic_(std::move(diagnostic)) {}
  Failure(std::string type, std::string message, Location location = {})
      : diagnostic_{std::move(type), std::move(message), std::move(location)} {}

  [[nodiscard]] const Diagnostic& diagnostic() const noexcept { return diagnostic_; }
  [[nodiscard]] const char* what() const noexcept override { return diagnostic_.message.c_str(); }

 private:
  Diagnostic diagnostic_;
};

/// The type of the one error that no program can catch.
inline constexpr const char* kLimitError = "LimitError";

}  // namespace treejit::ir
