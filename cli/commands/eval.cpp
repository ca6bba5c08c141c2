#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/context_flags.hpp"
#include "cli/diagnostics.hpp"
#include "cli/program_flags.hpp"
#include "cli/table/output_file.hpp"

namespace treejit::cli {
namespace {

/// Prints each subexpression that runs, with its value.
class Tracer final : public StderrListener {
 public:
  explicit Tracer(const Source& source) : source_(source) {}

  void observe(const Location& location, std::string_view json) override {
    constexpr std::size_t kPlaceWidth = 8;
    const std::string_view text =
        source_.text.substr(std::min<std::size_t>(location.begin, source_.text.size()), location.end - location.begin);
    if (text == json) return;  // A literal tells nothing new.
    std::string line = std::to_string(location.line) + ":" + std::to_string(location.column);
    line.resize(std::max(line.size() + 1, kPlaceWidth), ' ');
    report(line + one_line(text, 70) + "  =>  " + one_line(json, 200) + "\n");
  }

 private:
  SourceText source_;
};

/// Without a schema an unknown name is a value, so a slip of the pen would pass unseen.
void warn_of_misspelling(const Source& source, const std::vector<std::string>& names, const Options& options) {
  if (names.empty() || (source.dialect() != Dialect::Subscript && source.dialect() != Dialect::Fig)) return;
  try {
    static_cast<void>(columns_used_by(source, names, options));
  } catch (const Error& error) {
    const Diagnostic& found = error.diagnostic();
    if (!unknown_name(found) || found.message.find("did you mean") == std::string::npos) return;
    report_warning(place_in_program(source, found.location), one_line(found.message, 200));
    report(excerpt(source, found.location));
  }
}

class Eval final : public Command {
 public:
  void declare(Flags& flags) override {
    context_.declare(flags);
    flags.flag("--trace", "Print the value of each subexpression that runs", [this] { engine_.options.trace = true; });
    program_.declare(flags);
    engine_.declare_compilation(flags);
    engine_.declare_limits(flags);
  }

  void execute(Operands& operands) override {
    const Source source = program_.load(operands, engine_.options.limits);
    operands.require_end();
    const std::string context = context_.load();
    warn_of_misspelling(source, names_in(context), engine_.options);
    const Engine engine = engine_.make_engine();
    Tracer tracer(source);
    const RunOptions run{.timeout_seconds = engine_.timeout_seconds, .listener = &tracer};
    const std::string json = within_program(source, [&] {
      const Result result = engine.eval(source, context, engine_.options, run);
      return result.value().json();
    });
    OutputFile().write(json + '\n');
  }

 private:
  ContextFlags context_;
  ProgramFlags program_;
  EngineFlags engine_;
};

}  // namespace

CommandEntry eval_command() {
  return {"eval", "PROGRAM", "Evaluate a program once and print its value as JSON",
          "  treejit eval -e 'price * qty > 100' --set price=30 --set qty=4\n"
          "  treejit eval rule.json --context order.json --trace",
          std::make_shared<Eval>()};
}

}  // namespace treejit::cli
