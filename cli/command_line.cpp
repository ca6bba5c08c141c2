// The only file that includes CLI11, which is slow to compile.

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/command.hpp"
#include "cli/table/output_file.hpp"
#include "treejit/treejit.hpp"

namespace treejit::cli {
namespace {

class Subcommand final : public Flags {
 public:
  Subcommand(CLI::App& parent, const CommandEntry& entry) : app_(parent.add_subcommand(entry.name, entry.summary)) {
    app_->footer("Examples:\n" + entry.examples);
    app_->formatter(std::make_shared<Help>("treejit " + entry.name + " " + entry.operands));
    app_->add_option("operands", operands_)->group("");
    entry.command->declare(*this);
  }
  Subcommand(const Subcommand&) = delete;
  Subcommand& operator=(const Subcommand&) = delete;

  [[nodiscard]] bool was_called() const { return app_->parsed(); }
  [[nodiscard]] Operands operands() const { return Operands(operands_); }

  void group(const std::string& heading) override { heading_ = heading; }

  void flag(const std::string& names, const std::string& help, std::function<void()> set) override {
    app_->add_flag_callback(names, std::move(set), help)->group(heading_);
  }
  void option(const std::string& names, const std::string& value, const std::string& help, Setter set) override {
    add(names, value, help, std::move(set));
  }
  void repeated(const std::string& names, const std::string& value, const std::string& help, Setter set) override {
    add(names, value, help, std::move(set))->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

 private:
  class Help final : public CLI::Formatter {
   public:
    explicit Help(std::string usage) : usage_(std::move(usage)) { column_width(28); }
    std::string make_usage(const CLI::App* /*app*/, std::string /*name*/) const override {
      return "Usage: " + usage_ + " [OPTIONS]\n";
    }

   private:
    std::string usage_;
  };

  CLI::Option* add(const std::string& names, const std::string& value, const std::string& help, Setter set) {
    const auto take = [set = std::move(set), name = names.substr(names.rfind(',') + 1)](const CLI::results_t& values) {
      try {
        for (const std::string& text : values) set(text);
      } catch (const UsageError& error) {
        throw UsageError(name + ": " + error.what());
      }
      return true;
    };
    return app_->add_option(names, take, help)->type_name(value)->group(heading_);
  }

  CLI::App* app_;
  std::string heading_ = "Options";
  std::vector<std::string> operands_;
};

/// The arguments in reverse, as CLI11 takes them. `--filter -e TEXT` has two words for one value and
/// `--select=` an empty one, neither of which it can read.
std::vector<std::string> arguments_of(int argc, char** argv) {
  std::vector<std::string> arguments;
  for (int index = 1; index < argc; ++index) {
    const std::string_view word = argv[index];
    if (!arguments.empty() && arguments.back() == "--filter" && word == "-e") {
      arguments.back() = "--filter-text";
    } else if (word == "--select=" || word == "--null=") {
      arguments.emplace_back(word.substr(0, word.size() - 1));
      arguments.emplace_back();
    } else {
      arguments.emplace_back(word);
    }
  }
  return {arguments.rbegin(), arguments.rend()};
}

void require_command(int argc, char** argv, std::span<const CommandEntry> commands) {
  const std::string word = argc > 1 ? argv[1] : "";
  std::string names;
  for (const CommandEntry& entry : commands) {
    if (entry.name == word || word == "-h" || word == "--help" || word == "--version") return;
    names += (names.empty() ? "" : ", ") + entry.name;
  }
  throw UsageError((word.empty() ? "missing a command" : "there is no command \"" + word + "\"") +
                   "; the commands are " + names + "\nSee 'treejit --help'.");
}

}  // namespace

void run_command_line(int argc, char** argv, std::span<const CommandEntry> commands) {
  require_command(argc, argv, commands);
  CLI::App app("Compiles expressions to native code and runs them over values and tables.", "treejit");
  app.set_version_flag("--version", "treejit " + std::string(version()));
  app.require_subcommand(1);
  std::vector<std::unique_ptr<Subcommand>> subcommands;
  for (const CommandEntry& entry : commands) subcommands.push_back(std::make_unique<Subcommand>(app, entry));
  app.footer(
      "Examples:\n"
      "  treejit eval -e 'price * qty > 100' --set price=30 --set qty=4\n"
      "  treejit run -e 'price * qty' orders.csv\n"
      "  treejit run --help");

  const auto wrong_call = [&](const char* message) {
    return UsageError(std::string(message) + "\nSee 'treejit " + argv[1] + " --help'.");
  };
  try {
    app.parse(arguments_of(argc, argv));
    for (std::size_t index = 0; index < commands.size(); ++index) {
      if (!subcommands[index]->was_called()) continue;
      Operands operands = subcommands[index]->operands();
      commands[index].command->execute(operands);
    }
  } catch (const CLI::CallForHelp&) {
    OutputFile().write(app.help());
  } catch (const CLI::CallForVersion& request) {
    OutputFile().write(std::string(request.what()) + "\n");
  } catch (const CLI::ParseError& error) {
    throw wrong_call(error.what());
  } catch (const UsageError& error) {
    throw wrong_call(error.what());
  }
}

}  // namespace treejit::cli
