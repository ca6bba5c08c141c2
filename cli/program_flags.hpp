#pragma once

#include <optional>
#include <string>

#include "cli/command.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {

/// The options that say how programs are compiled and run.
class EngineFlags {
 public:
  /// `--tier`, `--cpu` and `--module`.
  void declare_compilation(Flags& flags);
  /// The limits of reading a program.
  void declare_reading_limits(Flags& flags);
  /// Those, and the limits of running one.
  void declare_limits(Flags& flags);

  [[nodiscard]] Engine make_engine() const { return Engine(engine); }

  EngineOptions engine;
  Options options;
  double timeout_seconds = 0;
};

/// The PROGRAM operand, and the options that say how it is read.
class ProgramFlags {
 public:
  void declare(Flags& flags);

  [[nodiscard]] bool has_text() const { return text_.has_value(); }
  /// Reads the program of `-e`, or else the file that the next operand names.
  [[nodiscard]] Source load(Operands& operands, const Limits& limits) const;
  [[nodiscard]] Source load_file(const std::string& path, const Limits& limits) const;
  /// `name` stands for the file in messages.
  [[nodiscard]] Source load_text(const std::string& text, const std::string& name, const Limits& limits) const;

 private:
  [[nodiscard]] Source parse(const std::string& text, SourceOptions options) const;

  std::optional<std::string> text_;
  std::optional<Dialect> dialect_;
  bool force_source_ = false;
};

/// Whether a word ends as the name of a program file does.
bool has_program_extension(std::string_view word);
bool file_exists(const std::string& path);

}  // namespace treejit::cli
