#include "tests/differential/objects.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <stdexcept>

#include "runtime/object/treejit_rt.h"

namespace treejit::differential {
namespace {

using BatchFunction = int (*)(const ArrowArray*, const ArrowSchema*, int, ArrowArray*, ArrowSchema*,
                              const treejit_rt_error**);

std::string object_host_calls;

void shell(const std::string& command) {
  if (std::system(command.c_str()) != 0) throw std::runtime_error("failed: " + command);
}

/// Gives the library's table of batch functions, with null for a program that does not compile.
const BatchFunction* link_objects(const std::vector<Source>& sources, const EdgeTable& table) {
  std::string folder = TREEJIT_BUILD "/objects-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw std::runtime_error("cannot make " + folder);
  std::string includes;
  std::string functions;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const std::string name = "program" + std::to_string(i);
    try {
      const ObjectFile file =
          compile_object(sources[i], Schema(table.fields()),
                         {.name = name, .externals = {{"half", kHalfSignature, true, true}, {"tick", kTickSignature}}},
                         {.result_types = {"json"}});
      std::ofstream(folder + "/" + name + ".o") << file.object;
      includes += file.header;
      functions += "(void*)" + name + "_batch, ";
    } catch (const Error&) {
      functions += "0, ";
    }
  }
  std::ofstream(folder + "/table.c") << includes << "void* const programs[] = {" << functions << "};\n";
  shell("cd '" + folder + "' && cc -shared -fPIC -o programs.so table.c *.o $(PKG_CONFIG_PATH=.. pkg-config " +
        "--define-variable=libdir=../lib --libs treejit-rt)");
  void* library = dlopen((folder + "/programs.so").c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(dlerror());
  shell("rm -r '" + folder + "'");
  return static_cast<const BatchFunction*>(dlsym(library, "programs"));
}

/// An object's errors do not carry declared offsets, so those are taken from the error that is expected.
std::string error_outcome(const treejit_rt_error& error, const Location& expected) {
  Diagnostic diagnostic{error.type, error.message, expected, error.details, error.calls};
  diagnostic.location.pointer = error.pointer != nullptr ? std::optional<std::string>(error.pointer) : std::nullopt;
  diagnostic.location.line = static_cast<std::uint32_t>(error.line);
  diagnostic.location.column = static_cast<std::uint32_t>(error.column);
  return "{\"error\":" + diagnostic.json() + "}";
}

Outcome run_object(BatchFunction function, const EdgeTable& table, const Outcome& expected) {
  object_host_calls.clear();
  ArrowArray result{};
  const treejit_rt_error* error = nullptr;
  if (function(&table.array(), nullptr, TREEJIT_RT_GIVE_NULL, &result, nullptr, &error) != TREEJIT_RT_OK) {
    throw std::runtime_error(error->message);
  }
  Outcome outcome{.host_calls = object_host_calls};
  const auto* validity = static_cast<const std::uint8_t*>(result.buffers[0]);
  const auto* offsets = static_cast<const std::int32_t*>(result.buffers[1]);
  for (std::int64_t row = 0; row < result.length; ++row) {
    if (validity == nullptr || ((validity[row / 8] >> (row % 8)) & 1) != 0) {
      const std::string cell(static_cast<const char*>(result.buffers[2]) + offsets[row],
                             offsets[row + 1] - offsets[row]);
      outcome.rows.push_back("{\"value\":" + cell + "}");
      continue;
    }
    ArrowArray alone = table.array();
    alone.offset = row;
    alone.length = 1;
    ArrowArray null_result{};
    const bool failed =
        function(&alone, nullptr, TREEJIT_RT_FAIL_BATCH, &null_result, nullptr, &error) != TREEJIT_RT_OK;
    outcome.rows.push_back(failed ? error_outcome(*error, expected.error_places[row]) : "{\"value\":null}");
    if (!failed) null_result.release(&null_result);
  }
  result.release(&result);
  return outcome;
}

}  // namespace

std::vector<std::string> object_disagreements(Comparison& comparison, const std::vector<Source>& sources,
                                              const EdgeTable& table) {
  const BatchFunction* functions = link_objects(sources, table);
  std::vector<std::string> faults;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const std::optional<Outcome> expected = comparison.reference(sources[i], table);
    if (expected.has_value() != (functions[i] != nullptr))
      faults.push_back("only one compiles " + std::string(sources[i].text()));
    if (!expected || functions[i] == nullptr) continue;
    const Outcome got = run_object(functions[i], table, *expected);
    if (const auto fault = comparison.check("object file", sources[i], table, *expected, got)) faults.push_back(*fault);
  }
  return faults;
}

}  // namespace treejit::differential

#pragma GCC visibility push(default)
extern "C" {

double treejit_host_half(double x) { return x / 2; }

void treejit_batch_host_half(const double* const* arguments, double* results, std::size_t rows) {
  std::transform(arguments[0], arguments[0] + rows, results, treejit_host_half);
}

int treejit_host_tick(const treejit_rt_value* arguments, std::size_t /*count*/, treejit_rt_value* result) {
  using treejit::Value;
  const bool is_null = arguments->kind == TREEJIT_RT_KIND_NULL;
  treejit::differential::object_host_calls +=
      (is_null ? Value::of_null() : Value::of_number(arguments->number)).json() + " ";
  const bool fails = !is_null && arguments->number == 3;
  *result = fails ? treejit_rt_value{TREEJIT_RT_KIND_STRING, 0, "three", 5} : *arguments;
  return fails ? TREEJIT_RT_ERROR : TREEJIT_RT_OK;
}
}
#pragma GCC visibility pop
