#include "engine/errors.hpp"

#include <utility>

#include "ir/support/text.hpp"

namespace treejit {
namespace detail {

Location public_location(ir::Location location) {
  Location result{std::move(location.pointer), location.span.line, location.span.column, location.span.begin,
                  location.span.end};
  if (location.declared) {
    result.declared_start = location.declared->start;
    result.declared_end = location.declared->end;
  }
  return result;
}

Diagnostic public_diagnostic(ir::Diagnostic diagnostic) {
  return {std::move(diagnostic.type), std::move(diagnostic.message), public_location(std::move(diagnostic.location)),
          std::move(diagnostic.details), std::move(diagnostic.calls)};
}

void throw_usage_error(std::string message) { throw Error({"UsageError", std::move(message)}); }

}  // namespace detail

std::string Diagnostic::json() const {
  std::string out = "{\"type\":" + ir::quoted(type);
  const auto add = [&](std::string_view key, std::string_view json) {
    out.append(",\"").append(key).append("\":") += json;
  };
  add("message", ir::quoted(message));
  if (!details.empty()) add("details", details);
  if (!calls.empty()) add("calls", calls);
  if (location.pointer) add("pointer", ir::quoted(*location.pointer));
  if (location.line != 0) {
    add("line", std::to_string(location.line));
    add("column", std::to_string(location.column));
  }
  if (location.declared_start) add("start", std::to_string(*location.declared_start));
  if (location.declared_end) add("end", std::to_string(*location.declared_end));
  if (row) add("row", std::to_string(*row));
  return out + '}';
}

Error::Error(Diagnostic diagnostic) : diagnostic_(std::make_shared<const Diagnostic>(std::move(diagnostic))) {}

const char* Error::what() const noexcept { return diagnostic_->message.c_str(); }

}  // namespace treejit
