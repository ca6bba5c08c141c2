#include "engine/errors.hpp"

#include <utility>

#include "ir/support/text.hpp"

namespace treejit {
namespace {

void add_field(std::string& object, std::string_view key, std::string_view json) {
  object.append(",\"").append(key).append("\":") += json;
}

}  // namespace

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

void append_location_fields(std::string& json, const Location& location) {
  if (location.pointer) add_field(json, "pointer", ir::quoted(*location.pointer));
  if (location.line != 0) {
    add_field(json, "line", std::to_string(location.line));
    add_field(json, "column", std::to_string(location.column));
  }
  if (location.declared_start) add_field(json, "start", std::to_string(*location.declared_start));
  if (location.declared_end) add_field(json, "end", std::to_string(*location.declared_end));
}

void throw_usage_error(std::string message) { throw Error({"UsageError", std::move(message)}); }

}  // namespace detail

std::string Diagnostic::json() const {
  std::string out = "{\"type\":" + ir::quoted(type);
  add_field(out, "message", ir::quoted(message));
  if (!details.empty()) add_field(out, "details", details);
  if (!calls.empty()) add_field(out, "calls", calls);
  detail::append_location_fields(out, location);
  if (row) add_field(out, "row", std::to_string(*row));
  return out + '}';
}

Error::Error(Diagnostic diagnostic) : diagnostic_(std::make_shared<const Diagnostic>(std::move(diagnostic))) {}

const char* Error::what() const noexcept { return diagnostic_->message.c_str(); }

}  // namespace treejit
