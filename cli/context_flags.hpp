#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/command.hpp"

namespace treejit::cli {

/// `--context` and `--set`: the inputs of one evaluation.
class ContextFlags {
 public:
  void declare(Flags& flags);

  [[nodiscard]] bool given() const { return file_ || !settings_.empty(); }
  /// The context as a JSON object.
  [[nodiscard]] std::string load() const;

 private:
  std::optional<std::string> file_;
  std::vector<std::pair<std::string, std::string>> settings_;
};

/// The JSON object in a file or, if `file` starts with `{`, in `file` itself. A fault is reported with its place.
std::string read_json_object(const std::string& file);

/// The keys of a context that `ContextFlags::load` gave.
std::vector<std::string> names_in(std::string_view context);

}  // namespace treejit::cli
