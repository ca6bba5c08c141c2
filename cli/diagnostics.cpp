#include "cli/diagnostics.hpp"

#include <unicode/uchar.h>
#include <unicode/utf8.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>

#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

constexpr std::size_t kBytesBefore = 60;
constexpr std::size_t kBytesAfter = 60;
constexpr std::size_t kNoteWidth = 200;

bool wants_colour() {
  static const bool wanted = [] {
    const char* const terminal = std::getenv("TERM");
    return ::isatty(STDERR_FILENO) != 0 && std::getenv("NO_COLOR") == nullptr && terminal != nullptr &&
           std::string_view(terminal) != "dumb";
  }();
  return wanted;
}

std::size_t character_start(std::string_view text, std::size_t offset) {
  while (offset > 0 && offset < text.size() && U8_IS_TRAIL(text[offset])) --offset;
  return offset;
}

/// Appends text with a space for each control character, and returns how many terminal columns it takes.
std::size_t append_printable(std::string& out, std::string_view text) {
  const auto* const bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  std::size_t columns = 0;
  for (std::size_t next = 0; next < text.size();) {
    const std::size_t start = next;
    UChar32 character = 0;
    U8_NEXT(bytes, next, text.size(), character);
    if (character < 0 || u_iscntrl(character) != 0) {
      out += character < 0 ? "\uFFFD" : " ";
      ++columns;
      continue;
    }
    out += text.substr(start, next - start);
    const int width = u_getIntPropertyValue(character, UCHAR_EAST_ASIAN_WIDTH);
    if (u_charType(character) != U_NON_SPACING_MARK) columns += width == U_EA_WIDE || width == U_EA_FULLWIDTH ? 2 : 1;
  }
  return columns;
}

std::string underlined_line(std::string_view text, const Location& location) {
  const std::size_t begin = std::min<std::size_t>(location.begin, text.size());
  const std::size_t line_start = text.substr(0, begin).find_last_of("\r\n") + 1;
  const std::size_t line_end = std::min(text.find_first_of("\r\n", begin), text.size());
  const std::size_t from = character_start(text, std::max(line_start, begin - std::min(begin, kBytesBefore)));
  const std::size_t to = character_start(text, std::min(line_end, begin + kBytesAfter));
  const std::size_t end = std::clamp<std::size_t>(location.end, begin, to);

  std::string line = from > line_start ? "..." : "";
  std::size_t indent = line.size();
  indent += append_printable(line, text.substr(from, begin - from));
  const std::size_t width = append_printable(line, text.substr(begin, end - begin));
  append_printable(line, text.substr(end, to - end));
  const std::string number = std::to_string(location.line);
  return "  " + number + " | " + line + (to < line_end ? "...\n" : "\n") + std::string(number.size() + 2, ' ') + " | " +
         std::string(indent, ' ') + "^" + std::string(std::max<std::size_t>(width, 1) - 1, '~') + "\n";
}

/// The flag that raises the limit that a message names, as a note.
std::string limit_note(std::string_view message) {
  for (std::string name : {"program_bytes", "call_depth", "nesting", "steps", "memory"}) {
    if (message.find(name) == message.npos) continue;
    std::replace(name.begin(), name.end(), '_', '-');
    return "  note: --max-" + name + " sets this limit\n";
  }
  return {};
}

std::string render(const SourceText& source, const Diagnostic& diagnostic) {
  std::string text = message_line(place_in_program(source, diagnostic.location), "error",
                                  one_line(diagnostic.type + ": " + diagnostic.message, 5 * kNoteWidth));
  text += excerpt(source, diagnostic.location);
  if (diagnostic.details.size() > 2) text += "  details: " + one_line(diagnostic.details, kNoteWidth) + "\n";
  if (diagnostic.calls.size() > 2) text += "  calls: " + one_line(diagnostic.calls, kNoteWidth) + "\n";
  return diagnostic.type == "LimitError" ? text + limit_note(diagnostic.message) : text;
}

}  // namespace

ProgramError::ProgramError(const SourceText& source, const Diagnostic& diagnostic, std::string_view notes)
    : std::runtime_error(render(source, diagnostic).append(notes)) {}

std::optional<std::string> unknown_name(const Diagnostic& diagnostic) {
  // Each dialect has its own type for this error, but all have the same message.
  constexpr std::string_view kStart = "unknown name '";
  const std::string& message = diagnostic.message;
  if (!message.starts_with(kStart)) return std::nullopt;
  return message.substr(kStart.size(), std::min(message.find("'; "), message.rfind('\'')) - kStart.size());
}

std::string place_in_file(std::string_view name, std::uint64_t line) {
  return std::string(name.empty() ? "treejit" : name) + (line != 0 ? ":" + std::to_string(line) : "");
}

std::string place_in_program(const SourceText& source, const Location& location) {
  return place_in_file(source.name, location.line) + (location.line != 0 ? ":" + std::to_string(location.column) : "");
}

std::string excerpt(const SourceText& source, const Location& location) {
  std::string text = location.line != 0 ? underlined_line(source.text, location) : "";
  if (source.is_tree && location.pointer && !location.pointer->empty()) {
    text += "  node: " + one_line(*location.pointer, kNoteWidth) + "\n";
  }
  return text;
}

std::string one_line(std::string_view text, std::size_t width) {
  std::string squeezed;
  for (std::size_t at = 0; at < text.size() && squeezed.size() <= width; ++at) {
    squeezed += text[at];
    if (is_line_end(text[at])) at = std::min(text.find_first_not_of(" \t\r\n", at), text.size()) - 1;
  }
  const bool cut = squeezed.size() > width;
  std::string line;
  append_printable(line, std::string_view(squeezed).substr(0, cut ? character_start(squeezed, width) : width));
  return cut ? line + "..." : line;
}

std::string message_line(std::string_view place, std::string_view severity, std::string_view message) {
  const bool coloured = wants_colour() && severity != "note";
  const char* const colour = !coloured ? "" : severity == "error" ? "\x1b[1;31m" : "\x1b[1;35m";
  std::string line(place);
  return line.append(": ").append(colour).append(severity).append(coloured ? ":\x1b[0m " : ": ").append(message) +=
         '\n';
}

void report(std::string_view lines) { std::fwrite(lines.data(), 1, lines.size(), stderr); }
void report_error(std::string_view place, std::string_view message) { report(message_line(place, "error", message)); }
void report_warning(std::string_view place, std::string_view message) {
  report(message_line(place, "warning", message));
}

void StderrListener::write(std::string_view line) { report(std::string(line) + '\n'); }

}  // namespace treejit::cli
