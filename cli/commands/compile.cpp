#include "cli/commands/commands.hpp"
#include "cli/diagnostics.hpp"
#include "cli/program_flags.hpp"
#include "cli/table/output_file.hpp"
#include "cli/table/text.hpp"
#include "cli/table_flags.hpp"
#include "treejit/object.hpp"

namespace treejit::cli {
namespace {

/// Reads `[pure] [batch] NAME(KINDS) -> KINDS`.
ExternalFunction parse_external(std::string_view text) {
  const auto take = [&](std::string_view word) {
    const bool found = text.starts_with(word);
    if (found) text.remove_prefix(word.size());
    return found;
  };
  ExternalFunction external;
  external.pure = take("pure ");
  external.has_batch = take("batch ");
  const std::size_t signature = text.find('(');
  if (signature == std::string_view::npos || signature == 0) {
    throw UsageError(shown(text) + " does not read like 'tax(number) -> number'");
  }
  external.name = text.substr(0, text.find_last_not_of(' ', signature - 1) + 1);
  external.signature = text.substr(signature);
  return external;
}

class Compile final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.option("--schema", "FILE", "The columns' names and types, as a JSON file or text",
                 [this](const std::string& file) { schema_ = file; });
    flags.option("--name", "SYMBOL", "The name of the C function",
                 [this](const std::string& name) { object_.name = name; });
    flags.option("-o,--output", "FILE.o", "The object file; its header gets the same stem",
                 [this](const std::string& path) { output_ = path; });
    flags.option("--target", "TRIPLE", "x86_64-linux-gnu or aarch64-linux-gnu (this machine's)",
                 [this](const std::string& target) { object_.target = target; });
    flags.repeated("--function", "TEXT", "A host function: '[pure] [batch] tax(number) -> number'",
                   [this](const std::string& text) { object_.externals.push_back(parse_external(text)); });
    flags.option("--result-type", "TYPE", "The type of a batch's result column",
                 [this](const std::string& type) { engine_.options.result_types = {type}; });
    program_.declare(flags);
    engine_.declare_compilation(flags);
    engine_.declare_limits(flags);
  }

  void execute(Operands& operands) override {
    if (schema_.empty() || object_.name.empty() || output_.empty()) {
      throw UsageError("compile needs --schema, --name and --output");
    }
    if (!output_.ends_with(".o")) throw UsageError("--output: " + shown(output_) + " does not end in .o");
    if (engine_.timeout_seconds > 0)
      throw UsageError("--timeout: an object's host sets that, with treejit_rt_set_controls");
    const Source source = program_.load(operands, engine_.options.limits);
    operands.require_end();
    const ObjectFile files = compile(source, read_schema(schema_));
    OutputFile object(output_);
    OutputFile header(output_.substr(0, output_.size() - 1) + "h");
    object.write(files.object);
    header.write(files.header);
    header.commit();
    object.commit();
  }

 private:
  ObjectFile compile(const Source& source, const Schema& schema) {
    object_.cpu = engine_.engine.cpu;
    try {
      return compile_object(source, schema, object_, engine_.options);
    } catch (const Error& error) {
      if (error.diagnostic().type == "UsageError") throw UsageError(error.what());
      throw ProgramError(source, error.diagnostic());
    }
  }

  std::string schema_;
  std::string output_;
  ObjectOptions object_;
  ProgramFlags program_;
  EngineFlags engine_;
};

}  // namespace

CommandEntry compile_command() {
  return {"compile", "PROGRAM", "Compile a program to an object file and a C header",
          "  treejit compile rule.js --schema orders.json --name rule --output rule.o\n"
          "  treejit compile -e 'a * b' --schema '{\"a\": \"float64\", \"b\": \"float64\"}' --name area -o area.o",
          std::make_shared<Compile>()};
}

}  // namespace treejit::cli
