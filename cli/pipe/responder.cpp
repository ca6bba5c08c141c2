#include "cli/pipe/responder.hpp"

#include <array>
#include <new>
#include <utility>

#include "cli/pipe/row_batch.hpp"
#include "cli/table/text.hpp"

namespace treejit::cli {
namespace {

[[noreturn]] void refuse(const std::string& message) { throw Error({.type = "UsageError", .message = message}); }

std::string error_reply(const Diagnostic& diagnostic) { return "{\"error\":" + diagnostic.json() + "}"; }

std::string reply_end(std::string_view metadata, Tier tier) {
  return (metadata.empty() ? "" : ",\"metadata\":" + std::string(metadata)) + ",\"tier\":\"" +
         std::string(name_of(tier)) + "\"}";
}

}  // namespace

/// Each field as it was written, or empty. The engine reads them, so that no depth of nesting matters here.
struct Responder::Request {
  std::string_view dialect;
  std::string_view program;
  std::string_view source;
  std::string_view context;
  std::string_view schema;
  std::string_view rows;
  std::string_view modules;
};

Responder::Responder(Engine engine, Options options, double timeout_seconds)
    : engine_(std::move(engine)),
      options_(std::move(options)),
      run_{.on_error = OnError::Collect, .timeout_seconds = timeout_seconds, .listener = &listener_} {}

std::string Responder::reply(std::string& line) {
  try {
    return answer(line);
  } catch (const Error& error) {
    return error_reply(error.diagnostic());
  } catch (const std::bad_alloc&) {
    return error_reply({.type = "LimitError", .message = "out of memory"});
  } catch (const std::exception& error) {
    return error_reply({.type = "InternalError", .message = error.what()});
  }
}

Responder::Request Responder::read_request(std::string& line) {
  if (line.size() > kMaxRequestBytes)
    throw Error({.type = "LimitError", .message = "the request is longer than 512 MiB"});
  if (line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
  line.reserve(line.size() + JsonScanner::kPadding);
  std::vector<JsonMember> members;
  if (const char* fault = scanner_.split_object(line, members)) {
    throw Error({.type = "SyntaxError", .message = std::string("the request is not a JSON object: ") + fault});
  }
  static constexpr std::array<std::pair<std::string_view, std::string_view Request::*>, 7> kFields{{
      {"dialect", &Request::dialect},
      {"program", &Request::program},
      {"source", &Request::source},
      {"context", &Request::context},
      {"schema", &Request::schema},
      {"rows", &Request::rows},
      {"modules", &Request::modules},
  }};
  Request request;
  for (const JsonMember& member : members) {
    const std::string_view key = scanner_.unquote(member.key);
    for (const auto& [name, field] : kFields) {
      // Null stands for an absent field, except that it is also a JSE program.
      if (name != key || (member.value == "null" && name != "program")) continue;
      if (!std::exchange(request.*field, member.value).empty()) refuse("the request has " + shown(name) + " twice");
    }
  }
  if (request.program == "null" && !request.source.empty()) request.program = {};
  return request;
}

Source Responder::read_source(const Request& request) {
  const auto text_of = [&](std::string_view name, std::string_view json) {
    if (!json.starts_with('"') || scanner_.check_value(json) != nullptr) refuse(shown(name) + " must be a string");
    return scanner_.unquote(json);
  };
  if (request.program.empty() == request.source.empty()) refuse("a request has either \"program\" or \"source\"");
  SourceOptions options{.form = request.source.empty() ? Form::Tree : Form::Text, .limits = options_.limits};
  if (!request.dialect.empty()) {
    const std::string_view name = text_of("dialect", request.dialect);
    options.dialect = dialect_named(name);
    if (!options.dialect) {
      refuse("there is no dialect " + shown(name) + "; the dialects are subscript, fig, jse, kenpali and scalariq");
    }
  }
  if (options.dialect == Dialect::Jse) options.form = Form::Tree;
  return Source(request.source.empty() ? request.program : text_of("source", request.source), options);
}

Options Responder::read_options(const Request& request) {
  Options options = options_;
  if (request.modules.empty()) return options;
  std::vector<std::string_view> names;
  if (scanner_.split_array(request.modules, names) != nullptr) refuse("\"modules\" must be an array of strings");
  std::vector<std::string>& modules = options.modules.emplace();
  for (const std::string_view name : names) {
    if (!name.starts_with('"')) refuse("\"modules\" must be an array of strings");
    modules.emplace_back(scanner_.unquote(name));
  }
  return options;
}

std::string Responder::answer(std::string& line) {
  const Request request = read_request(line);
  if (request.schema.empty() != request.rows.empty()) refuse("\"schema\" and \"rows\" come together");
  if (!request.rows.empty() && !request.context.empty()) refuse("a request has \"context\" or \"rows\", but not both");
  const Source source = read_source(request);
  const Options options = read_options(request);
  if (!request.rows.empty()) return answer_rows(request, source, options);

  const Result result = engine_.eval(source, request.context.empty() ? "{}" : request.context, options, run_);
  const std::string start =
      result.error() != nullptr ? "{\"error\":" + result.error()->json() : "{\"value\":" + result.value().json();
  return start + reply_end(result.metadata(), result.tier());
}

std::string Responder::answer_rows(const Request& request, const Source& source, const Options& options) {
  const Program program = engine_.compile(source, RowBatch::buildable(Schema::from_json(request.schema)), options);
  RowBatch batch(program, request.rows, scanner_);
  Results results = program.evaluate(batch.array(), run_);
  // A string column refuses half of a surrogate pair, which JSON can carry.
  if (!results.report.errors.empty() && program.result_schema().fields().front().type.starts_with("string")) {
    Options as_json = options;
    as_json.result_types = {"json"};
    results = engine_.compile(source, program.schema(), as_json).evaluate(batch.array(), run_);
  }
  auto error = results.report.errors.begin();
  std::string reply = "{\"results\":[";
  for (std::int64_t row = 0; row < batch.size(); ++row) {
    if (row != 0) reply += ',';
    if (error != results.report.errors.end() && error->row == row) {
      reply += error_reply(*error++);
    } else {
      reply.append("{\"value\":").append(results.columns.front()[row].json()) += '}';
    }
  }
  return reply + "]" + reply_end(program.metadata(), results.report.tier);
}

}  // namespace treejit::cli
