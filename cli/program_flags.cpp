#include "cli/program_flags.hpp"

#include <unistd.h>

#include <array>
#include <limits>
#include <utility>

#include "cli/diagnostics.hpp"
#include "cli/table/cell_values.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/text.hpp"
#include "cli/table/text_source.hpp"

namespace treejit::cli {
namespace {

bool has_extension(std::string_view path, std::string_view extension) {
  return path.size() > extension.size() && equals_ignoring_case(path.substr(path.size() - extension.size()), extension);
}

std::optional<Dialect> dialect_of_extension(std::string_view path) {
  constexpr std::array<std::pair<std::string_view, Dialect>, 4> kExtensions{
      {{".js", Dialect::Subscript}, {".fig", Dialect::Fig}, {".kpc", Dialect::Kenpali}, {".sq", Dialect::ScalarIq}}};
  for (const auto& [extension, dialect] : kExtensions) {
    if (has_extension(path, extension)) return dialect;
  }
  return std::nullopt;
}

void declare_limit(Flags& flags, const std::string& name, const std::string& what, std::uint64_t& limit, bool bytes) {
  const std::string usual = bytes ? std::to_string(limit >> 20) + "M" : std::to_string(limit);
  flags.option(name, bytes ? "SIZE" : "N", what + " (" + usual + ")", [&limit, bytes](const std::string& value) {
    limit = parse_count(value, 1, std::numeric_limits<std::int64_t>::max(), bytes ? 1024 : 1000);
  });
}

}  // namespace

void EngineFlags::declare_compilation(Flags& flags) {
  flags.option("--tier", "NAME", "The highest tier: interpreter, native, vector, or auto (the default)",
               [this](const std::string& name) {
                 parse_choice(name, {"auto", "interpreter", "native", "vector"});
                 options.tier = tier_named(name).value_or(Tier::Auto);
               });
  flags.option("--cpu", "NAME", "The widest instructions to use: avx512, avx2 or sse2",
               [this](const std::string& name) {
                 parse_choice(name, {"avx512", "avx2", "sse2"});
                 engine.cpu = name;
               });
  flags.repeated("--module", "NAME", "A JSE module to load, in place of the default ones",
                 [this](const std::string& name) {
                   (options.modules ? *options.modules : options.modules.emplace()).push_back(name);
                 });
}

void EngineFlags::declare_reading_limits(Flags& flags) {
  flags.group("Limits");
  declare_limit(flags, "--max-program-bytes", "The size of a program", options.limits.program_bytes, true);
  declare_limit(flags, "--max-nesting", "The levels of a program or a value", options.limits.nesting, false);
}

void EngineFlags::declare_limits(Flags& flags) {
  declare_reading_limits(flags);
  declare_limit(flags, "--max-steps", "The steps of one evaluation", options.limits.steps, false);
  declare_limit(flags, "--max-call-depth", "The depth of calls", options.limits.call_depth, false);
  declare_limit(flags, "--max-memory", "The memory of one evaluation", options.limits.memory, true);
  flags.option("--timeout", "SECONDS", "The time that evaluating may take (no limit)",
               [this](const std::string& value) {
                 const NumberReading reading = read_number(value, DecimalMark::LikelyPoint);
                 if (reading.form != NumberForm::Plain || !(reading.value > 0 && reading.value < 1e9)) {
                   throw UsageError(shown(value) + " is not a positive number of seconds");
                 }
                 timeout_seconds = reading.value;
               });
}

void ProgramFlags::declare(Flags& flags) {
  flags.group("Program");
  flags.option("-e", "TEXT", "The program itself, in place of a PROGRAM file",
               [this](const std::string& text) { text_ = text; });
  flags.option("--dialect", "NAME", "subscript, fig, jse, kenpali or scalariq (detected)",
               [this](const std::string& name) {
                 parse_choice(name, {"subscript", "fig", "jse", "kenpali", "scalariq"});
                 dialect_ = dialect_named(name);
               });
  flags.flag("--source", "Read source text even if it looks like a tree", [this] { force_source_ = true; });
}

Source ProgramFlags::load(Operands& operands, const Limits& limits) const {
  return text_ ? load_text(*text_, "<program>", limits)
               : load_file(operands.take("a PROGRAM file, or -e TEXT"), limits);
}

Source ProgramFlags::load_file(const std::string& path, const Limits& limits) const {
  if (path != "-" && !file_exists(path) && !has_program_extension(path)) {
    throw FileError("there is no program file " + shown(path) + "; to give the program itself, put -e before it");
  }
  return parse(read_text_file(path, "", limits.program_bytes),
               {.dialect = dialect_of_extension(path),
                .form = has_extension(path, ".json") ? Form::Tree : Form::Detect,
                .name = display_name(path),
                .limits = limits});
}

Source ProgramFlags::load_text(const std::string& text, const std::string& name, const Limits& limits) const {
  return parse(text, {.name = name, .limits = limits});
}

Source ProgramFlags::parse(const std::string& text, SourceOptions options) const {
  if (dialect_) options.dialect = dialect_;
  if (force_source_) options.form = Form::Text;
  return within_program({options.name, text, false}, [&] { return Source(text, options); });
}

bool has_program_extension(std::string_view word) { return has_extension(word, ".json") || dialect_of_extension(word); }

bool file_exists(const std::string& path) { return ::access(path.c_str(), F_OK) == 0; }

}  // namespace treejit::cli
