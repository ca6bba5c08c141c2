// A user's text reaches a query only as a JSON string inside an SQL string, quoted for both.

#include <string>

#include "ir/support/text.hpp"
#include "runtime/library/jse/jse.hpp"

namespace treejit::runtime::jse {
namespace {

constexpr std::string_view kQueryStart = "select subject, predicate, object, meta from statement where ";
constexpr std::string_view kQueryEnd = " offset 0 limit 100";
constexpr std::string_view kConditionStart = R"(meta @> '{"triple": [)";
constexpr std::string_view kConditionEnd = "]}'";
constexpr std::string_view kSeparator = ", ";

bool skip(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

bool skip_last(std::string_view& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text.remove_suffix(suffix.size());
  return true;
}

void append_term(StringBuilder& out, std::string_view term) {
  const std::string json = ir::quoted(term);
  std::string_view rest = json;
  for (std::size_t quote = rest.find('\''); quote != std::string_view::npos; quote = rest.find('\'')) {
    out.append(rest.substr(0, quote + 1));
    out.append('\'');
    rest.remove_prefix(quote + 1);
  }
  out.append(rest);
}

/// Moves past what `append_term` could have written.
bool skip_term(std::string_view& text) {
  if (!skip(text, "\"")) return false;
  while (!skip(text, "\"")) {
    if (skip(text, "''")) continue;
    skip(text, "\\");
    if (text.empty() || text.front() == '\'' || static_cast<unsigned char>(text.front()) < ' ') return false;
    text.remove_prefix(1);
  }
  return true;
}

bool is_condition(std::string_view text) {
  if (!skip(text, kConditionStart) || !skip_last(text, kConditionEnd)) return false;
  if (text.empty()) return true;
  do {
    if (!skip_term(text)) return false;
  } while (skip(text, kSeparator));
  return text.empty();
}

/// Appends the condition of a query that `pattern` made, and refuses any other text.
void append_condition(Evaluation& evaluation, StringBuilder& out, const Value& pattern) {
  std::string_view text = pattern.is(ir::kString) ? pattern.as_string() : std::string_view();
  evaluation.charge(1 + text.size());
  if (!skip(text, kQueryStart) || !skip_last(text, kQueryEnd) || !is_condition(text)) {
    raise(evaluation, "TypeError",
          "$query joins only what $pattern gives, found " +
              std::string(pattern.is(ir::kString) ? "other text" : kind_name(pattern)));
  }
  if (out.size() > kQueryStart.size()) out.append(" and ");
  out.append(text);
}

}  // namespace

Value pattern(Evaluation& evaluation, std::span<Value> arguments) {
  StringBuilder out(evaluation);
  out.append(kQueryStart);
  out.append(kConditionStart);
  std::string_view separator;
  for (const Value& term : arguments) {
    if (!term.is(ir::kString)) {
      raise(evaluation, "TypeError", "$pattern takes strings, found " + std::string(kind_name(term)));
    }
    if (term.as_string() == "$*") continue;
    evaluation.charge(term.as_string().size());
    out.append(std::exchange(separator, kSeparator));
    append_term(out, term.as_string());
  }
  out.append(kConditionEnd);
  out.append(kQueryEnd);
  return out.finish();
}

Value query(Evaluation& evaluation, std::span<Value> arguments) {
  StringBuilder out(evaluation);
  out.append(kQueryStart);
  for (Value& argument : arguments) {
    const std::span<Value> patterns = argument.is(ir::kArray) ? argument.as<Array>().items() : std::span(&argument, 1);
    for (const Value& each : patterns) append_condition(evaluation, out, each);
  }
  if (out.size() == kQueryStart.size()) raise(evaluation, "EvalError", "$query needs at least one pattern");
  out.append(kQueryEnd);
  return out.finish();
}

}  // namespace treejit::runtime::jse
