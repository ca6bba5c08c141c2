#pragma once

// What a command is. To add one, write a file in commands/, declare it in commands.hpp and list it in cli.cpp.

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace treejit::cli {

/// A wrong call of the command, whose exit status is 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Where a command declares its options. `names` reads like `-o,--output`, and `value` like `FILE`.
class Flags {
 public:
  /// Takes an option's value. If it throws a UsageError, the option's name is put in front.
  using Setter = std::function<void(const std::string&)>;

  /// The heading in `--help` of the options that follow.
  virtual void group(const std::string& heading) = 0;
  virtual void flag(const std::string& names, const std::string& help, std::function<void()> set) = 0;
  virtual void option(const std::string& names, const std::string& value, const std::string& help, Setter set) = 0;
  virtual void repeated(const std::string& names, const std::string& value, const std::string& help, Setter add) = 0;

 protected:
  ~Flags() = default;
};

/// The words of a call that are not options, to be taken in order.
class Operands {
 public:
  explicit Operands(std::vector<std::string> words) : words_(std::move(words)) {}

  [[nodiscard]] std::size_t left() const { return words_.size() - taken_; }
  /// `what` names the operand in the error for a missing one.
  std::string take(std::string_view what);
  void require_end() const;

 private:
  std::vector<std::string> words_;
  std::size_t taken_ = 0;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual void declare(Flags& flags) = 0;
  /// Fails by throwing.
  virtual void execute(Operands& operands) = 0;
};

struct CommandEntry {
  std::string name;
  std::string operands;
  std::string summary;
  std::string examples;
  std::shared_ptr<Command> command;
};

/// Reads the arguments, then shows help or executes the command that they name.
void run_command_line(int argc, char** argv, std::span<const CommandEntry> commands);

/// The position of `value` among `choices`.
std::size_t parse_choice(const std::string& value, std::initializer_list<std::string_view> choices);
/// A whole number from `least` to `most`, perhaps followed by K, M or G, which are powers of `unit`.
std::uint64_t parse_count(const std::string& value, std::uint64_t least, std::uint64_t most, std::uint64_t unit = 1000);

}  // namespace treejit::cli
