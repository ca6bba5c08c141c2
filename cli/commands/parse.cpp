#include "cli/commands/commands.hpp"
#include "cli/program_flags.hpp"
#include "cli/table/output_file.hpp"

namespace treejit::cli {
namespace {

class Parse final : public Command {
 public:
  void declare(Flags& flags) override {
    program_.declare(flags);
    engine_.declare_reading_limits(flags);
  }

  void execute(Operands& operands) override {
    const Source source = program_.load(operands, engine_.options.limits);
    operands.require_end();
    OutputFile().write(source.tree() + '\n');
  }

 private:
  ProgramFlags program_;
  EngineFlags engine_;
};

}  // namespace

CommandEntry parse_command() {
  return {"parse", "PROGRAM", "Print a program's tree as JSON, to store or to send",
          "  treejit parse -e 'price * qty > 100'\n"
          "  treejit parse rule.kpc > rule.json",
          std::make_shared<Parse>()};
}

}  // namespace treejit::cli
