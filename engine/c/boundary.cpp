#include "engine/c/boundary.hpp"

#include <memory>
#include <new>
#include <utility>

namespace treejit::c {
namespace {

static_assert(TREEJIT_JSON == static_cast<int>(Kind::Json) && TREEJIT_TIER_VECTOR == static_cast<int>(Tier::Vector) &&
              TREEJIT_ON_ERROR_COLLECT == static_cast<int>(OnError::Collect));

constexpr std::size_t kLargestStruct = 4096;

struct OwnedError : treejit_error {
  explicit OwnedError(const Diagnostic& from)
      : treejit_error{}, type_text(from.type), message_text(from.message), json_text(from.json()) {
    type = type_text.c_str();
    message = message_text.c_str();
    json = json_text.c_str();
    line = from.location.line;
    column = from.location.column;
    row = from.row.value_or(-1);
    output = from.output;
  }

  std::string type_text;
  std::string message_text;
  std::string json_text;
};

treejit_error out_of_memory{.type = "MemoryError",
                            .message = "out of memory",
                            .json = R"({"type":"MemoryError","message":"out of memory"})",
                            .row = -1};

void set_unless_zero(std::uint64_t& limit, std::uint64_t given) { limit = given != 0 ? given : limit; }

}  // namespace

treejit_error* current_error() noexcept {
  try {
    try {
      throw;
    } catch (const Error& error) {
      return new OwnedError(error.diagnostic());
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception& error) {
      return new OwnedError({"InternalError", error.what()});
    } catch (...) {
      return new OwnedError({"InternalError", "an unknown exception"});
    }
  } catch (...) {
    return &out_of_memory;
  }
}

treejit_error* error_list(const std::vector<Diagnostic>& diagnostics) {
  std::unique_ptr<treejit_error, decltype(&treejit_error_free)> list(nullptr, treejit_error_free);
  for (auto diagnostic = diagnostics.rbegin(); diagnostic != diagnostics.rend(); ++diagnostic) {
    treejit_error* const error = new OwnedError(*diagnostic);
    error->next = list.release();
    list.reset(error);
  }
  return list.release();
}

void throw_null_argument(const char* name) { detail::throw_usage_error(std::string("'") + name + "' cannot be null"); }

void throw_bad_enumerator(const char* name, std::int64_t value) {
  detail::throw_usage_error(std::string("'") + name + "' cannot be " + std::to_string(value));
}

void check_size(const void* given, std::size_t size, std::size_t known_size) {
  if (size < sizeof size || size > kLargestStruct || size % alignof(std::size_t) != 0) {
    detail::throw_usage_error("a struct's 'size' must be set to its sizeof");
  }
  const auto* const bytes = static_cast<const char*>(given);
  if (size > known_size && std::any_of(bytes + known_size, bytes + size, [](char byte) { return byte != 0; })) {
    detail::throw_usage_error("a struct sets a field that treejit " + std::string(version()) + " does not have");
  }
}

char* c_text(std::string_view text) {
  char* const copy = new char[text.size() + 1];
  copy[text.copy(copy, text.size())] = '\0';
  return copy;
}

Limits read_limits(const treejit_limits* given) {
  const treejit_limits chosen = read_struct(given);
  Limits limits;
  set_unless_zero(limits.program_bytes, chosen.program_bytes);
  set_unless_zero(limits.nesting, chosen.nesting);
  set_unless_zero(limits.steps, chosen.steps);
  set_unless_zero(limits.call_depth, chosen.call_depth);
  set_unless_zero(limits.memory, chosen.memory);
  return limits;
}

Options read_options(const treejit_options* given, std::size_t outputs) {
  const treejit_options chosen = read_struct(given);
  Options options{.tier = read_enum(chosen.tier, Tier::Vector, "tier"),
                  .expected_rows = chosen.expected_rows,
                  .limits = read_limits(chosen.limits),
                  .trace = chosen.trace != 0};
  for (const char* type : std::span(chosen.result_types, chosen.result_types != nullptr ? outputs : 0)) {
    options.result_types.emplace_back(type != nullptr ? type : "");
  }
  for (const treejit_function* function : required_array(chosen.functions, chosen.function_count, "functions")) {
    options.functions.push_back(required(function, "function").function);
  }
  const std::span<const char* const> modules = required_array(chosen.modules, chosen.module_count, "modules");
  if (chosen.modules != nullptr) {
    options.modules.emplace();
    for (const char* module : modules) options.modules->emplace_back(&required(module, "module"));
  }
  return options;
}

Run::Run(const treejit_run_options* given) : given_(read_struct(given)) {
  options_ = {
      .on_error = read_enum(given_.on_error, OnError::Collect, "on_error"),
      .threads = given_.threads < 0 ? 0U : static_cast<unsigned>(std::max(given_.threads, 1)),
      .timeout_seconds = given_.timeout_seconds,
      .cancel = given_.cancel != nullptr ? &given_.cancel->flag : nullptr,
      .listener = given_.write != nullptr || given_.observe != nullptr ? static_cast<Listener*>(this) : nullptr};
}

Batch Run::batch(const ArrowArray* array) const {
  Batch batch(required(array, "batch"));
  batch.schema = given_.batch_schema;
  if (given_.selection != nullptr || given_.selection_count > 0) {
    batch.selection = required_array(given_.selection, given_.selection_count, "selection");
  }
  return batch;
}

void Run::require_no_batch() const {
  if (given_.batch_schema != nullptr || given_.selection != nullptr) {
    detail::throw_usage_error("'batch_schema' and 'selection' are only for a call that takes one batch");
  }
}

void Run::write(std::string_view line) {
  if (given_.write != nullptr) given_.write(given_.user, line.data(), line.size());
}

void Run::observe(const Location& location, std::string_view json) {
  if (given_.observe == nullptr) return;
  given_.observe(given_.user, location.pointer ? location.pointer->c_str() : nullptr, location.line, location.column,
                 std::string(json).c_str());
}

}  // namespace treejit::c

void treejit_error_free(treejit_error* error) {
  for (const treejit_error* next = error; next != nullptr && next != &treejit::c::out_of_memory;) {
    delete static_cast<const treejit::c::OwnedError*>(std::exchange(next, next->next));
  }
}

void treejit_text_free(char* text) { delete[] text; }
