#include "cli/context_flags.hpp"

#include <algorithm>

#include "cli/diagnostics.hpp"
#include "cli/table/file_error.hpp"
#include "cli/table/json_text.hpp"
#include "cli/table/text.hpp"
#include "cli/table/text_source.hpp"

namespace treejit::cli {
namespace {

constexpr std::uint64_t kMaxJsonBytes = std::uint64_t{1} << 30;

const char* object_fault(const std::string& padded_text, std::vector<JsonMember>& members) {
  JsonScanner scanner;
  const char* fault = scanner.split_object(padded_text, members);
  for (auto member = members.begin(); fault == nullptr && member != members.end(); ++member) {
    fault = scanner.check_value(member->value);
  }
  return fault;
}

/// The value of `--set`: JSON if it reads as that, and else a string.
std::string setting_as_json(const std::string& value) {
  std::vector<JsonMember> members;
  if (object_fault(padded("{\"\":" + value + "}"), members) == nullptr && members.size() == 1) return value;
  return Value::of_string(value).json();
}

}  // namespace

std::string read_json_object(const std::string& file) {
  const bool given_inline = file.starts_with('{');
  const std::string name = given_inline ? "<argument>" : display_name(file);
  std::string text = padded(given_inline ? file : read_text_file(file, "", kMaxJsonBytes));
  std::vector<JsonMember> members;
  const char* const fault = text.size() > kMaxJsonBytes ? "it is larger than 1 GiB" : object_fault(text, members);
  if (fault == nullptr) return text;
  // The reader of program trees knows where a fault is.
  if (trimmed(text).starts_with('{')) {
    within_program({name, text, false}, [&] { return Source(text, {.dialect = Dialect::Jse, .form = Form::Tree}); });
  }
  throw FileError(std::string("this is not a JSON object: ") + fault, 0, name);
}

std::vector<std::string> names_in(std::string_view context) {
  const std::string text = padded(context);
  JsonScanner scanner;
  std::vector<JsonMember> members;
  scanner.split_object(text, members);
  std::vector<std::string> names;
  names.reserve(members.size());
  for (const JsonMember& member : members) names.emplace_back(scanner.unquote(member.key));
  return names;
}

void ContextFlags::declare(Flags& flags) {
  flags.option("--context", "FILE", "A JSON object of inputs; - is standard input",
               [this](const std::string& file) { file_ = file; });
  flags.repeated("--set", "NAME=VALUE", "One input; VALUE is JSON, or else a string",
                 [this](const std::string& setting) {
                   const std::size_t equals = setting.find('=');
                   if (equals == setting.npos || equals == 0) throw UsageError(shown(setting) + " is not NAME=VALUE");
                   if (!is_utf8(setting)) throw UsageError("the value is not UTF-8");
                   const std::string name = setting.substr(0, equals);
                   std::erase_if(settings_, [&](const auto& earlier) { return earlier.first == name; });
                   settings_.emplace_back(name, setting.substr(equals + 1));
                 });
}

std::string ContextFlags::load() const {
  const std::string text = read_json_object(file_.value_or("{}"));
  JsonScanner scanner;
  std::vector<JsonMember> members;
  scanner.split_object(text, members);
  std::string context;
  const auto add = [&](std::string_view key, std::string_view value) {
    context.append(context.empty() ? "" : ",").append(key).append(":").append(value);
  };
  for (const JsonMember& member : members) {
    const std::string_view name = scanner.unquote(member.key);
    const auto overrides = [&](const auto& setting) { return setting.first == name; };
    if (std::none_of(settings_.begin(), settings_.end(), overrides)) add(member.key, member.value);
  }
  for (const auto& [name, value] : settings_) add(Value::of_string(name).json(), setting_as_json(value));
  return "{" + context + "}";
}

}  // namespace treejit::cli
