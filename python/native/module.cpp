// `treejit._native`, which _native.pyi describes. The package's public names are written in Python.

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "cli/cli.hpp"
#include "python/native/compiler.hpp"

namespace treejit::python {
namespace {

using namespace nb::literals;

template <class Enum>
Enum named(std::optional<Enum> found, const char* what, std::string_view name, const char* choices) {
  if (found) return *found;
  throw nb::value_error((std::string(what) + " must be " + choices + ", not '" + std::string(name) + "'").c_str());
}

std::optional<OnError> on_error_named(std::string_view name) {
  if (name == "fail") return OnError::Fail;
  if (name == "null") return OnError::Null;
  return name == "collect" ? std::optional(OnError::Collect) : std::nullopt;
}

std::optional<Listing> listing_named(std::string_view name) {
  if (name == "ir") return Listing::Ir;
  if (name == "llvm") return Listing::Llvm;
  return name == "asm" ? std::optional(Listing::Assembly) : std::nullopt;
}

CallOptions run_options(std::int64_t threads, std::string_view on_error, std::optional<double> timeout,
                        Cancel* cancel) {
  if (threads < 0 || threads > UINT16_MAX) throw nb::value_error("threads must be a count, or 0 for one a core");
  if (timeout && !(*timeout > 0)) throw nb::value_error("timeout must be a positive number of seconds, or None");
  return {{.on_error = named(on_error_named(on_error), "on_error", on_error, "'fail', 'null' or 'collect'"),
           .threads = static_cast<unsigned>(threads),
           .timeout_seconds = timeout.value_or(0)},
          cancel};
}

Limits limits_of(const nb::dict& given) {
  Limits limits;
  for (const auto [key, value] : given) {
    const auto name = nb::cast<std::string_view>(nb::str(key));
    std::uint64_t* const limit = name == "program_bytes" ? &limits.program_bytes
                                 : name == "nesting"     ? &limits.nesting
                                 : name == "steps"       ? &limits.steps
                                 : name == "call_depth"  ? &limits.call_depth
                                 : name == "memory"      ? &limits.memory
                                                         : nullptr;
    if (limit == nullptr) {
      throw nb::value_error("the limits are program_bytes, nesting, steps, call_depth and memory");
    }
    if (!nb::try_cast(value, *limit)) throw nb::value_error("a limit must be an int from 0 to 2**64 - 1");
  }
  return limits;
}

void make_compiler(Compiler* self, const nb::bytes& text, bool is_tree, std::optional<std::string_view> dialect,
                   std::string_view tier, const std::string& result_type, const nb::list& functions,
                   std::optional<std::vector<std::string>> modules, const nb::dict& limits) {
  Options options{.tier = named(tier_named(tier), "tier", tier, "'auto', 'interpreter', 'native' or 'vector'"),
                  .result_types = {result_type},
                  .modules = std::move(modules),
                  .limits = limits_of(limits)};
  for (const nb::handle item : functions) {
    const nb::object function = item[1];
    options.functions.push_back(host_function(
        nb::cast<std::string>(item[0]), nb::cast<std::string>(function.attr("signature")), function.attr("body"),
        {.pure = nb::cast<bool>(function.attr("pure")), .module = nb::cast<std::string>(function.attr("module"))}));
  }
  SourceOptions reading{.form = is_tree ? Form::Tree : Form::Detect, .limits = options.limits};
  if (dialect) {
    reading.dialect =
        named(dialect_named(*dialect), "dialect", *dialect, "'subscript', 'fig', 'jse', 'kenpali' or 'scalariq'");
  }
  const std::string_view view(text.c_str(), text.size());
  Source source = EngineCall::run({}, [&](const auto*) { return Source(view, reading); });
  new (self) Compiler(std::move(source), std::move(options));
}

nb::tuple explain(const Program& program) {
  const Explanation explanation = EngineCall::run({}, [&](const auto*) { return program.explain(); });
  nb::list remarks;
  for (const Remark& remark : explanation.remarks) {
    remarks.append(
        nb::make_tuple(name_of(remark.missed), exception_of({remark.reason, remark.message, remark.location})));
  }
  return nb::make_tuple(name_of(explanation.tier), explanation.result_kinds.at(0), remarks);
}

std::string listing(const Program& program, std::string_view name) {
  const Listing listing = named(listing_named(name), "emit", name, "'ir', 'llvm' or 'asm'");
  return EngineCall::run({}, [&](const auto*) { return program.listing(listing); });
}

int run_command(const std::vector<nb::bytes>& words) {
  std::vector<std::string> texts;
  std::vector<char*> arguments;
  texts.reserve(words.size());
  arguments.reserve(words.size() + 1);
  for (const nb::bytes& word : words) arguments.push_back(texts.emplace_back(word.c_str(), word.size()).data());
  arguments.push_back(nullptr);
  const nb::gil_scoped_release released;
  return cli::run(static_cast<int>(texts.size()), arguments.data());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    try {
      raise_exception(exception_of(error.diagnostic()));
    } catch (nb::python_error& raised) {
      raised.restore();
    }
  }
}

void bind_chunks(nb::module_& module) {
  nb::class_<Chunks>(module, "Chunks")
      .def_ro("rows", &Chunks::rows)
      .def_prop_ro("count", [](const Chunks& self) { return self.chunks.size(); })
      .def_prop_ro("type", [](const Chunks& self) { return self.type.fields()[0].type; })
      .def_prop_ro("tier", [](const Chunks& self) { return name_of(self.tier.value_or(Tier::Interpreter)); })
      .def("errors",
           [](const Chunks& self) {
             nb::list errors;
             for (const Diagnostic& error : self.errors) errors.append(exception_of(error));
             return errors;
           })
      .def("cell", &Chunks::cell)
      .def("cells", &Chunks::cells)
      .def("layout", &Chunks::layout)
      .def("schema_capsule", &Chunks::schema_capsule)
      .def("array_capsule", &Chunks::array_capsule)
      .def("stream_capsule", &Chunks::stream_capsule);
}

void bind_cancel(nb::module_& module) {
  nb::class_<Cancel>(module, "Cancel", "A flag that any thread may set, to end the calls that were given it.")
      .def(nb::init<>())
      .def("set", &Cancel::set)
      .def("clear", [](Cancel& self) { self.is_set = false; })
      .def("is_set", [](const Cancel& self) { return self.is_set; });
}

void bind_compiler(nb::module_& module) {
  nb::class_<Program>(module, "Compiled")
      .def_prop_ro("result_type", [](const Program& self) { return self.result_schema().fields()[0].type; })
      .def("explain", explain)
      .def("listing", listing);

  nb::class_<Compiler>(module, "Compiler")
      .def("__init__", make_compiler, "text"_a, "is_tree"_a, "dialect"_a.none(), "tier"_a, "result_type"_a,
           "functions"_a, "modules"_a.none(), "limits"_a)
      .def_prop_ro("dialect", [](const Compiler& self) { return name_of(self.source().dialect()); })
      .def("used", [](Compiler& self, const nb::tuple& names) { return self.names(names)->used; })
      .def(
          "eval",
          [](const Compiler& self, const nb::dict& context, std::optional<double> timeout, Cancel* cancel) {
            return self.eval(context, run_options(1, "fail", timeout, cancel));
          },
          "context"_a, "timeout"_a.none(), "cancel"_a.none())
      .def("for_context",
           [](const Compiler& self, const nb::bytes& json) { return self.for_context({json.c_str(), json.size()}); })
      .def("for_table", &Compiler::for_table)
      .def(
          "run",
          [](Compiler& self, nb::handle table, bool filter, std::int64_t threads, std::string_view on_error,
             std::optional<double> timeout, Cancel* cancel,
             nb::handle out) { return self.run(table, filter, run_options(threads, on_error, timeout, cancel), out); },
          "table"_a, "filter"_a, "threads"_a, "on_error"_a, "timeout"_a.none(), "cancel"_a.none(), "out"_a.none());
}

}  // namespace
}  // namespace treejit::python

NB_MODULE(_native, module) {
  using namespace treejit::python;
  // Hosts such as DuckDB keep programs alive until after the interpreter has gone.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  set_main_thread(nb::cast<unsigned long>(nb::module_::import_("threading").attr("main_thread")().attr("ident")));
  bind_chunks(module);
  bind_cancel(module);
  bind_compiler(module);
  module.def("version", treejit::version);
  module.def("run_command", run_command);
}
