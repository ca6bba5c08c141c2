#include "python/native/compiler.hpp"

#include <algorithm>

namespace treejit::python {
namespace {

constexpr std::size_t kMostCached = 32;

/// Never destroyed, since a daemon thread may still be in it when the process exits.
const Engine& engine() {
  static const Engine* const engine = new Engine();
  return *engine;
}

std::string_view name_text(nb::handle name, nb::object& kept) {
  if (!PyUnicode_Check(name.ptr())) nb::raise_type_error("a name must be a str, and %s is not", nb::repr(name).c_str());
  return utf8_of(name, kept);
}

}  // namespace

EngineCall::Length Compiler::length() const {
  return options_.functions.empty() ? EngineCall::Length::Repeatable : EngineCall::Length::Once;
}

std::shared_ptr<const Names> Compiler::names(const nb::tuple& objects) {
  auto names = std::make_shared<Names>(Names{objects});
  for (const nb::handle name : objects) {
    nb::object kept;
    names->texts.emplace_back(name_text(name, kept));
  }
  const auto known =
      std::find_if(names_.begin(), names_.end(), [&](const auto& it) { return it->texts == names->texts; });
  // With this table's own objects, by which the next call recognises it.
  if (known != names_.end())
    return *known = std::make_shared<const Names>(
               Names{objects, std::move(names->texts), (*known)->used, (*known)->identity});

  names->used = EngineCall::run({}, [&](const auto*) { return columns_used_by(source_, names->texts, options_); });
  names->identity = ++name_lists_seen_;
  if (names_.size() == kMostCached) names_.clear();
  return names_.emplace_back(std::move(names));
}

nb::object Compiler::eval(const nb::dict& context, const CallOptions& options) const {
  // The items keep the texts alive, whatever another thread does to the dict.
  const nb::list items = context.items();
  std::vector<nb::object> kept(2 * items.size());
  std::vector<Binding> bindings;
  bindings.reserve(items.size());
  for (const nb::handle item : items) {
    const std::size_t slot = 2 * bindings.size();
    bindings.push_back({name_text(PyTuple_GET_ITEM(item.ptr(), 0), kept[slot]),
                        from_python(PyTuple_GET_ITEM(item.ptr(), 1), kept[slot + 1])});
  }
  const Result result = EngineCall::run({length(), options.cancel}, [&](const std::atomic<bool>* cancel) {
    RunOptions run = options.run;
    run.cancel = cancel;
    Result outcome = engine().eval(source_, bindings, options_, run);
    if (outcome.error() != nullptr) throw Error(*outcome.error());
    return outcome;
  });
  return to_python(result.value());
}

Program Compiler::for_context(std::string_view json) const {
  return EngineCall::run({}, [&](const auto*) { return engine().compile_for_context(source_, json, options_); });
}

std::unique_ptr<Table> Compiler::open(nb::handle table) {
  if (!PyList_Check(table.ptr())) return std::make_unique<ArrowTable>(table);
  auto columns = std::make_unique<ColumnTable>(names(nb::cast<nb::tuple>(table[0])));
  columns->take(nb::cast<nb::list>(table[1]), nb::cast<std::int64_t>(table[2]));
  return columns;
}

std::shared_ptr<Compiled> Compiler::compile(const Table& table, std::string_view result_type) {
  std::string key = table.key();
  key += result_type;
  if (const auto known = programs_.find(key); known != programs_.end()) return known->second;

  Options options = options_;
  if (!result_type.empty()) options.result_types = {std::string(result_type)};
  Program program =
      EngineCall::run({}, [&](const auto*) { return engine().compile(source_, table.schema(), options); });
  if (programs_.size() >= kMostCached) programs_.clear();
  return programs_[std::move(key)] = std::make_shared<Compiled>(std::move(program), length());
}

std::optional<Compiler::PlainCall> Compiler::open_plain(nb::handle dict, std::string_view result_type) {
  // It is taken for the length of the call, so other threads and host functions make their own.
  PlainCall call = std::move(last_plain_);
  if (call.table != nullptr && call.result_type == result_type && call.table->take_alike(dict)) return call;
  call = {std::make_unique<ColumnTable>(names(nb::tuple(dict))), result_type};
  if (!call.table->take_plain(dict)) return std::nullopt;
  call.compiled = compile(*call.table, result_type);
  return call;
}

Program Compiler::for_table(nb::handle table) { return compile(*open(table), {})->program; }

nb::object Compiler::run(nb::handle table, bool filter, CallOptions options, nb::handle out) {
  // More threads would only queue for the GIL.
  if (!options_.functions.empty()) options.run.threads = 1;
  Memory memory;
  std::string_view result_type;
  if (!out.is_none()) {
    result_type = memory.open_elements(out, true);
    if (result_type.empty() || result_type == "float16") {
      throw nb::type_error("out must be a writable, contiguous, one-dimensional array of native numbers or bools");
    }
    if (options.run.on_error != OnError::Fail)
      throw nb::value_error("out cannot hold nulls, so on_error must be 'fail'");
  }
  const auto run_on = [&](Compiled& compiled, Table& opened) {
    if (out.is_none()) return nb::cast((filter ? filter_table : evaluate_table)(compiled, opened, options));
    evaluate_table_into(compiled, opened, options, memory);
    return nb::borrow(out);
  };
  if (!PyDict_Check(table.ptr())) {
    const std::unique_ptr<Table> opened = open(table);
    return run_on(*compile(*opened, result_type), *opened);
  }
  std::optional<PlainCall> call = open_plain(table, result_type);
  if (!call) return nb::none();
  nb::object result = run_on(*call->compiled, *call->table);
  call->table->close_plain();
  last_plain_ = std::move(*call);
  return result;
}

}  // namespace treejit::python
