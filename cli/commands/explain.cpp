#include <algorithm>
#include <array>

#include "cli/commands/commands.hpp"
#include "cli/context_flags.hpp"
#include "cli/diagnostics.hpp"
#include "cli/program_flags.hpp"
#include "cli/run/bound_program.hpp"
#include "cli/table/output_file.hpp"
#include "cli/table_flags.hpp"

namespace treejit::cli {
namespace {

std::string list_inputs(const Program& program, bool with_types) {
  std::string list;
  for (const std::size_t index : program.used_columns()) {
    const Field& field = program.schema().fields()[index];
    list.append(list.empty() ? "" : ", ").append(one_line(field.name, 60)).append(with_types ? " " + field.type : "");
  }
  return list.empty() ? "none" : list;
}

std::string describe(const Source& source, const Program& program, bool with_types) {
  const Explanation explanation = program.explain();
  std::string text = "dialect: " + std::string(name_of(source.dialect())) + "\n";
  text += "tier: " + std::string(name_of(explanation.tier)) + "\n";
  text += "inputs: " + list_inputs(program, with_types) + "\n";
  text += "result: " + explanation.result_kinds.front() + "\n";
  for (const Remark& remark : explanation.remarks) {
    text +=
        message_line(place_in_program(source, remark.location), "note",
                     "not " + std::string(name_of(remark.missed)) + ": " + remark.message + " [" + remark.reason + "]");
    text += excerpt(source, remark.location);
  }
  return text;
}

/// With no word on the inputs, takes each unknown name for a number. The engine tells of one such name at a time.
Program compile_for_numbers(const Engine& engine, const Source& source, const Options& options) {
  constexpr std::size_t kMaxGuesses = 256;
  std::vector<Field> fields;
  for (;;) {
    try {
      Program program = engine.compile(source, Schema(fields), options);
      if (!fields.empty())
        report_warning("treejit", "the inputs were taken for numbers; --table or --schema gives their types");
      return program;
    } catch (const Error& error) {
      const std::optional<std::string> name = unknown_name(error.diagnostic());
      const auto is_guessed = [&](const Field& field) { return field.name == name; };
      if (!name || fields.size() == kMaxGuesses || std::any_of(fields.begin(), fields.end(), is_guessed)) throw;
      fields.push_back(
          {source.dialect() == Dialect::Jse && name->starts_with('$') ? name->substr(1) : *name, "float64"});
    }
  }
}

class Explain final : public Command {
 public:
  void declare(Flags& flags) override {
    flags.option("--table", "FILE", "Take the inputs' types from this table",
                 [this](const std::string& path) { path_ = path; });
    context_.declare(flags);
    flags.option("--emit", "NAME", "Print the code instead: ir, llvm or asm", [this](const std::string& name) {
      constexpr std::array kListings{Listing::Ir, Listing::Llvm, Listing::Assembly};
      listing_ = kListings[parse_choice(name, {"ir", "llvm", "asm"})];
    });
    program_.declare(flags);
    engine_.declare_compilation(flags);
    table_.declare(flags);
    engine_.declare_reading_limits(flags);
  }

  void execute(Operands& operands) override {
    const Source source = program_.load(operands, engine_.options.limits);
    operands.require_end();
    const std::optional<Schema> schema = path_ ? std::nullopt : table_.load_schema();
    if (context_.given() && (path_ || schema)) throw UsageError("give a context, or a table or schema, but not both");
    const Program program = compile(source, schema);
    OutputFile().write(within_program(
        source, [&] { return listing_ ? program.listing(*listing_) : describe(source, program, !context_.given()); }));
  }

 private:
  [[nodiscard]] Program compile(const Source& source, const std::optional<Schema>& schema) const {
    const Engine engine = engine_.make_engine();
    if (path_) {
      const std::unique_ptr<Table> table = table_.open(*path_, {&source, 1});
      BoundProgram bound(engine, source, engine_.options, *table);
      report_warnings(*table);
      return bound.for_inferred_types();
    }
    if (schema) return within_program(source, [&] { return engine.compile(source, *schema, engine_.options); });
    if (!context_.given())
      return within_program(source, [&] { return compile_for_numbers(engine, source, engine_.options); });
    const std::string context = context_.load();
    return within_program(source, [&] { return engine.compile_for_context(source, context, engine_.options); });
  }

  std::optional<std::string> path_;
  std::optional<Listing> listing_;
  ContextFlags context_;
  ProgramFlags program_;
  TableFlags table_;
  EngineFlags engine_;
};

}  // namespace

CommandEntry explain_command() {
  return {"explain", "PROGRAM", "Show the tier that a program runs in, and what keeps it from a higher one",
          "  treejit explain rule.js --table orders.csv\n"
          "  treejit explain -e 'a * b' --schema '{\"a\": \"float64\", \"b\": \"float64?\"}' --emit asm",
          std::make_shared<Explain>()};
}

}  // namespace treejit::cli
