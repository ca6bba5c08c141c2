#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "cli/commands/commands.hpp"
#include "cli/diagnostics.hpp"
#include "cli/program_flags.hpp"
#include "cli/run/clock.hpp"
#include "cli/run/table_run.hpp"
#include "cli/table/text.hpp"
#include "cli/table_flags.hpp"

namespace treejit::cli {
namespace {

/// Reading and writing take turns, so more threads than this only wait.
constexpr unsigned kUsefulThreads = 16;

std::optional<std::size_t> find_column(const Table& table, std::string_view name) {
  const auto& columns = table.columns();
  auto found = std::find_if(columns.begin(), columns.end(), [&](const auto& column) { return column.name == name; });
  if (found == columns.end()) {
    found = std::find_if(columns.begin(), columns.end(), [&](const auto& column) { return column.heading == name; });
  }
  return found == columns.end() ? std::nullopt : std::optional<std::size_t>(found - columns.begin());
}

/// `list` is one name, or several with commas between them.
void select_columns(Table& table, std::string_view list, std::vector<std::size_t>& columns) {
  while (!list.empty()) {
    const std::string_view written = find_column(table, list) ? list : list.substr(0, list.find(','));
    const std::string_view name = trimmed(written);
    if (!find_column(table, name)) table.find_late_columns();
    const std::optional<std::size_t> column = find_column(table, name);
    if (!column) throw FileError("--select: " + no_such_column(name, table.columns()));
    if (std::find(columns.begin(), columns.end(), *column) == columns.end()) columns.push_back(*column);
    list.remove_prefix(std::min(written.size() + 1, list.size()));
  }
}

void report_irregularities(Table& table, const RunSummary& summary) {
  const Irregularities& found = summary.irregularities;
  if (found.empty_rows != 0) {
    report_warning(table.name(), "skipped " + counted(found.empty_rows, "row") +
                                     " with nothing but delimiters; --keep-empty-rows reads such rows as nulls");
  }
  if (found.null_lines != 0) {
    report_warning(table.name(), "the table has one column, so a blank line was read as a null (" +
                                     counted(found.null_lines, "line") +
                                     " in all); --keep-empty-rows confirms that, and --filter can leave them out");
  }
  if (found.short_rows != 0) {
    report_warning(place_in_file(table.name(), found.first_short_line),
                   "too few cells, so the rest were read as null (" + counted(found.short_rows, "row") + " in all)");
  }
  if (found.totals_line != 0) {
    report_warning(place_in_file(table.name(), found.totals_line),
                   "the last row looks like totals, but was read as any other; --filter can leave it out");
  }
  if (summary.failed_rows != 0) {
    report_warning(table.name(),
                   counted(summary.failed_rows, "row") + " failed; the first is " + summary.first_failure);
  }
}

class Run final : public Command {
 public:
  void declare(Flags& flags) override {
    declare_work(flags);
    declare_output(flags);
    program_.declare(flags);
    engine_.declare_compilation(flags);
    table_.declare(flags);
    engine_.declare_limits(flags);
  }

  void execute(Operands& operands) override {
    const bool has_program = program_.has_text() || operands.left() != 1 || !filter_;
    std::vector<Source> sources;
    if (has_program && operands.left() < (program_.has_text() ? 1 : 2)) {
      throw UsageError("run takes a PROGRAM file or -e TEXT, and a TABLE, which is - for standard input");
    }
    if (has_program) sources.push_back(program_.load(operands, engine_.options.limits));
    const std::string path = operands.take("a TABLE");
    operands.require_end();
    if (filter_) sources.push_back(load_filter(*filter_));

    const std::unique_ptr<Table> table = table_.open(path, sources);
    report_warnings(*table);
    // JSON Lines without a line has no columns to check the programs against, and nothing to write.
    if (table->columns().empty() && table->estimated_rows() == 0) return OutputFile(output_).commit();
    run(*table, has_program ? &sources.front() : nullptr, filter_ ? &sources.back() : nullptr);
  }

 private:
  void declare_work(Flags& flags) {
    flags.option("--filter", "PROGRAM", "Keep only the rows for which this is true: a file, or the text itself",
                 [this](const std::string& filter) { filter_ = filter; });
    flags.option(
        "--on-error", "ACTION", "fail (the default), or null to give a failing row no result",
        [this](const std::string& action) { plan_.null_on_error = parse_choice(action, {"fail", "null"}) == 1; });
    flags.option("--threads", "N", "How many threads work (one for each core)",
                 [this](const std::string& count) { plan_.threads = parse_count(count, 1, 256); });
    flags.flag("--stats", "Report the tier, the rows and the times", [this] { stats_ = true; });
    flags.group("");  // What `--filter -e TEXT` is turned into.
    flags.option("--filter-text", "TEXT", "", [this](const std::string& text) {
      filter_ = text;
      filter_is_text_ = true;
    });
  }

  void declare_output(Flags& flags) {
    flags.group("Output");
    flags.option("-o,--output", "FILE", "Write here, and only if the run succeeds",
                 [this](const std::string& path) { output_ = path; });
    flags.option("--format", "NAME", "csv (the default), or jsonl (the default for a .jsonl output)",
                 [this](const std::string& name) { format_ = parse_table_format(name); });
    flags.repeated("--select", "NAMES", "The columns that pass through, with commas between; '' for none",
                   [this](const std::string& list) { selected_.push_back(list); });
    flags.option("--as", "NAME", "The name of the result's column (result)",
                 [this](const std::string& name) { result_name_ = name; });
    flags.flag("--no-formula-guard", "Put no apostrophe before a result that a spreadsheet would run",
               [this] { plan_.guard_formulas = false; });
  }

  [[nodiscard]] Source load_filter(const std::string& filter) const {
    const bool file_name = has_program_extension(filter) && filter.find_first_of(" =<>!(") == filter.npos;
    if (!filter_is_text_ && (file_name || file_exists(filter)))
      return program_.load_file(filter, engine_.options.limits);
    return program_.load_text(filter, "<filter>", engine_.options.limits);
  }

  void run(Table& table, const Source* program_source, const Source* filter_source) {
    plan_.format = format_.value_or(format_of_extension(output_).value_or(TableFormat::Csv));
    plan_.timeout_seconds = engine_.timeout_seconds;
    // A header needs every key. A pipe is not held up for that.
    if (selected_.empty() && plan_.format == TableFormat::Csv && !table.is_pipe()) table.find_late_columns();
    engine_.options.expected_rows = table.estimated_rows();
    const Engine engine = engine_.make_engine();
    const double start = seconds_now();
    std::optional<BoundProgram> program;
    std::optional<BoundProgram> filter;
    if (program_source != nullptr) plan_.program = &program.emplace(engine, *program_source, engine_.options, table);
    if (filter_source != nullptr) plan_.filter = &filter.emplace(engine, *filter_source, engine_.options, table);
    if (program) program->for_inferred_types();
    if (filter) filter->for_inferred_types();
    const double compiled = seconds_now();

    report_warnings(table);
    plan_selection(table);
    OutputFile output(output_);
    const RunSummary summary = run_table(table, plan_, output);
    output.commit();
    report_warnings(table);
    report_irregularities(table, summary);
    if (stats_) {
      report(fmt::format(
          "tier: {}\nrows read: {}\nrows written: {}\ncompile ms: {:.3f}\nevaluate ms: {:.3f}\nrun ms: {:.3f}\n",
          summary.tier ? name_of(*summary.tier) : "none", summary.rows_read, summary.rows_written,
          (compiled - start) * 1e3, summary.engine_seconds * 1e3, (seconds_now() - compiled) * 1e3));
    }
  }

  void plan_selection(Table& table) {
    Selection& selection = plan_.selection;
    selection.everything = selected_.empty();
    for (std::size_t index = 0; selection.everything && index < table.columns().size(); ++index) {
      selection.columns.push_back(index);
    }
    for (const std::string& list : selected_) select_columns(table, list, selection.columns);
    if (plan_.program == nullptr) return;

    const auto is_taken = [&](const std::string& name) {
      return std::any_of(selection.columns.begin(), selection.columns.end(), [&](std::size_t index) {
        return table.columns()[index].name == name || table.columns()[index].heading == name;
      });
    };
    selection.result_name = result_name_;
    for (int count = 2; is_taken(selection.result_name); ++count) {
      selection.result_name = result_name_ + "_" + std::to_string(count);
    }
    if (selection.result_name != result_name_) {
      report_warning(table.name(), "the table has a column " + shown(result_name_) + ", so the result is in " +
                                       shown(selection.result_name) + "; --as gives it another name");
    }
  }

  RunPlan plan_{.threads = std::clamp(std::thread::hardware_concurrency(), 1U, kUsefulThreads)};
  std::optional<std::string> filter_;
  bool filter_is_text_ = false;
  std::string output_;
  std::optional<TableFormat> format_;
  std::vector<std::string> selected_;
  std::string result_name_ = "result";
  bool stats_ = false;
  ProgramFlags program_;
  TableFlags table_;
  EngineFlags engine_;
};

}  // namespace

CommandEntry run_command() {
  return {"run", "PROGRAM TABLE", "Evaluate a program for each row of a CSV or JSON Lines table; - is standard input",
          "  treejit run -e 'price * qty' orders.csv\n"
          "  treejit run rule.js flights.csv.gz --filter 'month == 7' --select carrier,flight -o july.csv",
          std::make_shared<Run>()};
}

}  // namespace treejit::cli
