#pragma once

// Messages as a compiler writes them: `file:line:column: error: text`, then the line with the place underlined.

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "treejit/treejit.hpp"

namespace treejit::cli {

/// A text that locations point into. It borrows both strings.
struct SourceText {
  SourceText(std::string_view name, std::string_view text, bool is_tree) : name(name), text(text), is_tree(is_tree) {}
  SourceText(const Source& source)  // NOLINT(google-explicit-constructor)
      : SourceText(source.name(), source.text(), source.form() == Form::Tree) {}

  std::string_view name;
  std::string_view text;
  bool is_tree;
};

/// An error in a program. `what` is the whole report.
class ProgramError : public std::runtime_error {
 public:
  /// `notes` are whole lines that follow the report.
  ProgramError(const SourceText& source, const Diagnostic& diagnostic, std::string_view notes = {});
};

/// Runs `action`, and reports its Error as one in `source`.
template <typename Action>
auto within_program(const SourceText& source, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    throw ProgramError(source, error.diagnostic());
  }
}

/// The name that an error says is unknown, if it is such an error.
std::optional<std::string> unknown_name(const Diagnostic& diagnostic);

std::string place_in_file(std::string_view name, std::uint64_t line);
std::string place_in_program(const SourceText& source, const Location& location);
/// The location's line with a mark under it and, in a tree, its JSON pointer. Whole lines, or nothing.
std::string excerpt(const SourceText& source, const Location& location);
/// Text on one line, safe for a terminal, and cut to about `width` characters.
std::string one_line(std::string_view text, std::size_t width);

/// A line of a report, where `severity` is `error`, `warning` or `note`.
std::string message_line(std::string_view place, std::string_view severity, std::string_view message);

/// These write to standard error.
void report(std::string_view lines);
void report_error(std::string_view place, std::string_view message);
void report_warning(std::string_view place, std::string_view message);

/// Sends what a program writes to standard error.
class StderrListener : public Listener {
 public:
  void write(std::string_view line) override;
};

}  // namespace treejit::cli
