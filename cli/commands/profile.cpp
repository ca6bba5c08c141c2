#include "treejit/profile.hpp"

#include "cli/commands/commands.hpp"
#include "cli/diagnostics.hpp"
#include "cli/profile/loaded_rows.hpp"
#include "cli/profile/page.hpp"
#include "cli/profile/text_report.hpp"
#include "cli/program_flags.hpp"
#include "cli/table/output_file.hpp"
#include "cli/table_flags.hpp"

namespace treejit::cli {
namespace {

constexpr std::uint64_t kLargestCount = 1'000'000'000;

class ProfileCommand final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.option("--html", "FILE", "Also write a page with the program as a heat map, beside its IR and assembly",
                 [this](const std::string& path) { page_path_ = path; });
    declare_count(flags, "--rows", "The most rows to read from the table", most_rows_);
    declare_count(flags, "--samples", "The rows are run again until there are this many samples", options_.samples);
    declare_count(flags, "--top", "The most subexpressions that a table lists", top_);
    program_.declare(flags);
    engine_.declare_compilation(flags);
    table_.declare(flags);
    engine_.declare_limits(flags);
  }

  void execute(Operands& operands) override {
    if (operands.left() < (program_.has_text() ? 1 : 2)) {
      throw UsageError("profile takes a PROGRAM file or -e TEXT, and a TABLE, which is - for standard input");
    }
    const Source source = program_.load(operands, engine_.options.limits);
    const std::string path = operands.take("a TABLE");
    operands.require_end();
    std::optional<OutputFile> page;
    if (page_path_) page.emplace(*page_path_);

    const Profile measured = measure(source, path);
    if (page) {
      page->write(html_page(source, measured, top_));
      page->commit();
    }
    if (page_path_ != "-") OutputFile().write(text_report(source, measured, top_));
  }

 private:
  static void declare_count(Flags& flags, const std::string& name, const std::string& help, std::uint64_t& count) {
    flags.option(name, "N", help + " (" + std::to_string(count) + ")",
                 [&count](const std::string& value) { count = parse_count(value, 1, kLargestCount); });
  }

  Profile measure(const Source& source, const std::string& path) {
    const std::unique_ptr<Table> table = table_.open(path, {&source, 1});
    BoundProgram program(engine_.make_engine(), source, engine_.options, *table);
    LoadedRows rows(*table, program, most_rows_);
    report_warnings(*table);
    options_.timeout_seconds = engine_.timeout_seconds;
    return within_program(source, [&] { return profile(rows.program(), rows.batch(), options_); });
  }

  std::optional<std::string> page_path_;
  std::uint64_t most_rows_ = 1'000'000;
  std::uint64_t top_ = 12;
  ProfileOptions options_;
  ProgramFlags program_;
  TableFlags table_;
  EngineFlags engine_;
};

}  // namespace

CommandEntry profile_command() {
  return {"profile", "PROGRAM TABLE", "Show where a program spends its time on a table, and which branches it takes",
          "  treejit profile rule.js flights.csv\n"
          "  treejit profile -e 'a > 0 ? Math.log(a) : b' table.csv --html profile.html",
          std::make_shared<ProfileCommand>()};
}

}  // namespace treejit::cli
