// The C API's engines, sources, schemas, functions and programs.

#include <stdexcept>

#include "engine/c/boundary.hpp"
#include "engine/state.hpp"
#include "ir/support/text.hpp"

using namespace treejit;
using namespace treejit::c;

struct treejit_call {
  Call& call;
  std::exception_ptr failure;
};

namespace {

/// Releases the host's data only once the function exists.
struct HostData {
  void* user = nullptr;
  void (*release)(void*) = nullptr;

  ~HostData() {
    if (release != nullptr) release(user);
  }
};

Function make_function(const treejit_function_options& given, const std::shared_ptr<HostData>& data) {
  if ((given.dynamic == nullptr) == (given.typed == nullptr)) {
    detail::throw_usage_error("a host function has either 'dynamic' or 'typed'");
  }
  std::string name = &required(given.name, "name");
  const std::string_view signature = &required(given.signature, "signature");
  const FunctionOptions options{given.pure != 0, text_or_empty(given.module), {data, given.user}, given.batch};
  if (given.typed != nullptr) return detail::Access::typed_function(std::move(name), signature, given.typed, options);
  const auto body = [data, code = given.dynamic](Call& call) {
    std::vector<treejit_value> arguments(call.arguments().size());
    std::transform(call.arguments().begin(), call.arguments().end(), arguments.begin(), c_value);
    treejit_call state{call};
    code(data->user, &state, arguments.data(), arguments.size());
    if (state.failure != nullptr) std::rethrow_exception(state.failure);
  };
  return Function::dynamic(std::move(name), signature, body, options);
}

std::string remark_json(const Remark& remark) {
  std::string json = "{\"missed\":" + ir::quoted(name_of(remark.missed)) + ",\"reason\":" + ir::quoted(remark.reason) +
                     ",\"message\":" + ir::quoted(remark.message);
  detail::append_location_fields(json, remark.location);
  return json + '}';
}

std::string explanation_json(const Program& program) {
  const Explanation explanation = program.explain();
  std::string json = "{\"tier\":" + ir::quoted(name_of(explanation.tier)) + ",\"outputs\":[";
  for (std::size_t output = 0; output < explanation.result_kinds.size(); ++output) {
    json += output == 0 ? "" : ",";
    json += "{\"kinds\":" + ir::quoted(explanation.result_kinds[output]) +
            ",\"type\":" + ir::quoted(program.result_schema().fields()[output].type);
    if (!program.metadata(output).empty()) json.append(",\"metadata\":") += program.metadata(output);
    json += '}';
  }
  json += "],\"remarks\":[";
  for (const Remark& remark : explanation.remarks) json += (json.back() == '[' ? "" : ",") + remark_json(remark);
  return json + "]}";
}

}  // namespace

const char* treejit_version(void) { return version().data(); }

treejit_error* treejit_engine_new(const treejit_engine_options* options, treejit_engine** engine) {
  return guard([&] {
    treejit_engine*& out = required(engine, "engine");
    const treejit_engine_options given = read_struct(options);
    EngineOptions chosen{.cpu = text_or_empty(given.cpu),
                         .perf = read_enum(given.perf, Perf::JitDump, "perf"),
                         .log_level = read_enum(given.log_level, LogLevel::Debug, "log_level")};
    if (given.cache_bytes != 0) chosen.cache_bytes = given.cache_bytes;
    if (given.log != nullptr) {
      chosen.log = [log = given.log, user = given.log_user](LogLevel level, std::string_view message) {
        log(user, static_cast<std::int32_t>(level), message.data(), message.size());
      };
    }
    out = new treejit_engine{Engine(chosen)};
  });
}

void treejit_engine_free(treejit_engine* engine) { delete engine; }

treejit_error* treejit_source_new(const char* text, size_t text_size, const treejit_source_options* options,
                                  treejit_source** source) {
  return guard([&] {
    treejit_source*& out = required(source, "source");
    const treejit_source_options given = read_struct(options);
    const SourceOptions chosen{given.dialect != nullptr ? dialect_named(given.dialect) : std::nullopt,
                               read_enum(given.form, Form::Text, "form"), text_or_empty(given.name),
                               read_limits(given.limits)};
    if (given.dialect != nullptr && !chosen.dialect) {
      detail::throw_usage_error("unknown dialect " + ir::quoted(given.dialect) +
                                "; expected subscript, fig, jse, kenpali or scalariq");
    }
    out = new treejit_source{Source({required_array(text, text_size, "text").data(), text_size}, chosen)};
  });
}

void treejit_source_free(treejit_source* source) { delete source; }

treejit_error* treejit_source_tree(const treejit_source* source, char** json) {
  return guard([&] {
    char*& out = required(json, "json");
    out = c_text(required(source, "source").source.tree());
  });
}

treejit_error* treejit_schema_from_arrow(const ArrowSchema* arrow, treejit_schema** schema) {
  return guard([&] {
    treejit_schema*& out = required(schema, "schema");
    out = new treejit_schema{Schema(required(arrow, "arrow"))};
  });
}

treejit_error* treejit_schema_from_json(const char* json, treejit_schema** schema) {
  return guard([&] {
    treejit_schema*& out = required(schema, "schema");
    out = new treejit_schema{Schema::from_json(&required(json, "json"))};
  });
}

void treejit_schema_free(treejit_schema* schema) { delete schema; }

void treejit_call_set_result(treejit_call* call, const treejit_value* value) {
  if (call == nullptr) return;
  try {
    call->call.set_result(read_value(required(value, "value")));
  } catch (...) {
    call->failure = std::current_exception();
  }
}

void treejit_call_fail(treejit_call* call, const char* message) {
  if (call == nullptr) return;
  try {
    call->failure = std::make_exception_ptr(std::runtime_error(message != nullptr ? message : "it gave no reason"));
  } catch (...) {
    call->failure = std::current_exception();
  }
}

treejit_error* treejit_function_new(const treejit_function_options* options, treejit_function** function) {
  return guard([&] {
    treejit_function*& out = required(function, "function");
    const treejit_function_options given = read_struct(options);
    const auto data = std::make_shared<HostData>();
    data->user = given.user;
    out = new treejit_function{make_function(given, data)};
    data->release = given.release;
  });
}

void treejit_function_free(treejit_function* function) { delete function; }

treejit_error* treejit_compile(const treejit_engine* engine, treejit_source* const* sources, size_t count,
                               const treejit_schema* schema, const treejit_options* options,
                               treejit_program** program) {
  return guard([&] {
    treejit_program*& out = required(program, "program");
    std::vector<Source> parsed;
    for (const treejit_source* source : required_array(sources, count, "sources")) {
      parsed.push_back(required(source, "source").source);
    }
    out = new treejit_program{
        required(engine, "engine")
            .engine.compile(parsed, required(schema, "schema").schema, read_options(options, count)),
        count};
  });
}

void treejit_program_free(treejit_program* program) { delete program; }

size_t treejit_program_used_columns(const treejit_program* program, const size_t** columns) {
  const std::span<const std::size_t> used =
      program != nullptr ? program->program.used_columns() : std::span<const std::size_t>();
  if (columns != nullptr) *columns = used.data();
  return used.size();
}

treejit_error* treejit_program_result_schema(const treejit_program* program, ArrowSchema* schema) {
  return guard([&] { required(program, "program").program.result_schema().export_to(required(schema, "schema")); });
}

treejit_error* treejit_program_explain(const treejit_program* program, char** json) {
  return guard([&] {
    char*& out = required(json, "json");
    out = c_text(explanation_json(required(program, "program").program));
  });
}

treejit_error* treejit_program_listing(const treejit_program* program, int32_t listing, char** text) {
  return guard([&] {
    char*& out = required(text, "text");
    out = c_text(required(program, "program").program.listing(read_enum(listing, Listing::Assembly, "listing")));
  });
}
