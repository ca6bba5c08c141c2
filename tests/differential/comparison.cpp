#include "tests/differential/comparison.hpp"

#include <algorithm>

#include "engine/reference.hpp"

namespace treejit::differential {
namespace {

double half(void* /*user*/, double x) { return x / 2; }

void halve_all(void* user, const double* const* arguments, double* results, std::size_t rows) {
  std::transform(arguments[0], arguments[0] + rows, results, [&](double x) { return half(user, x); });
}

std::string test_file_line(Dialect dialect, const std::string& program, const EdgeTable& table, std::size_t row,
                           const std::string& expected) {
  return R"({"name":"generated",)" +
         (dialect == Dialect::Jse ? "\"program\":" + program : "\"source\":" + Value::of_string(program).json()) +
         ",\"schema\":" + table.schema_json() + ",\"rows\":[" + table.row_json(static_cast<std::int64_t>(row)) +
         "],\"results\":[" + expected + "]}";
}

}  // namespace

Comparison::Comparison() {
  for (const char* cpu : {"avx512", "avx2", "sse2"}) {
    const EngineOptions options{.cache_bytes = 0, .cpu = cpu};
    try {
      targets_.push_back({cpu, Engine(options), detail::reference_engine(options)});
    } catch (const Error&) {
      ++counts_[std::string("this CPU lacks ") + cpu];
    }
  }
  functions_.push_back(Function::typed("half", kHalfSignature, half, {.pure = true, .batch = halve_all}));
  functions_.push_back(Function::dynamic("tick", kTickSignature, [this](Call& call) {
    const Value argument = call.arguments().front();
    host_calls_ += argument.json() + " ";
    if (argument.number == 3) throw Error({.type = "EvalError", .message = "three"});
    call.set_result(argument);
  }));
}

Outcome Comparison::run(const Engine& engine, const Source& source, const EdgeTable& table, Tier tier) {
  host_calls_.clear();
  const Program program = engine.compile(source, Schema(table.fields()), {.tier = tier, .functions = functions_});
  const Results results = program.evaluate(table.array(), {.on_error = OnError::Collect});
  Outcome outcome{results.report.tier, {}, std::vector<Location>(table.array().length), host_calls_};
  for (std::int64_t row = 0; row < table.array().length; ++row) {
    outcome.rows.push_back("{\"value\":" + results.columns.front()[row].json() + "}");
  }
  for (Diagnostic error : results.report.errors) {
    const std::int64_t row = std::exchange(error.row, std::nullopt).value();
    outcome.error_places[row] = error.location;
    outcome.rows[row] = "{\"error\":" + error.json() + "}";
  }
  return outcome;
}

std::optional<Outcome> Comparison::reference(const Target& target, const Source& source, const EdgeTable& table) {
  try {
    return run(target.reference, source, table, Tier::Interpreter);
  } catch (const Error& error) {
    ++counts_["refused with " + error.diagnostic().type];
    return std::nullopt;
  }
}

std::optional<std::string> Comparison::check(const std::string& way, const Source& source, const EdgeTable& table,
                                             const Outcome& expected, const Outcome& got) {
  ++counts_[way];
  const std::string program(source.text());
  const auto [wanted, found] = std::mismatch(expected.rows.begin(), expected.rows.end(), got.rows.begin());
  if (wanted != expected.rows.end()) {
    const auto row = static_cast<std::size_t>(wanted - expected.rows.begin());
    return way + " gave " + *found + "\n" + test_file_line(source.dialect(), program, table, row, *wanted);
  }
  if (got.host_calls == expected.host_calls) return std::nullopt;
  return way + " called the host with " + got.host_calls + "in place of " + expected.host_calls + "for " + program;
}

std::optional<std::string> Comparison::check_starved(const Source& source, const EdgeTable& table,
                                                     const Outcome& expected) {
  const std::size_t hash = std::hash<std::string_view>()(source.text());
  for (const std::size_t most : {std::size_t{97}, std::size_t{701}}) {
    const Engine engine = detail::starved_engine({.cache_bytes = 0, .cpu = targets_.front().cpu}, hash % most);
    const Outcome got = run(engine, source, table, Tier::Interpreter);
    if (auto fault = check("interpreter, optimised in part", source, table, expected, got)) return fault;
  }
  return std::nullopt;
}

std::optional<std::string> Comparison::disagreement(const Source& source, const EdgeTable& table) {
  for (const Target& target : targets_) {
    const std::optional<Outcome> expected = reference(target, source, table);
    if (!expected) return std::nullopt;
    const bool widest = &target == &targets_.front();
    if (auto fault = widest ? check_starved(source, table, *expected) : std::nullopt) return fault;
    for (const Tier tier : {Tier::Interpreter, Tier::Vector, Tier::Native}) {
      if (!widest && tier != Tier::Vector) continue;
      const Outcome got = run(target.engine, source, table, tier);
      const std::string way = std::string(name_of(got.tier)) + " on " + target.cpu;
      if (auto fault = check(way, source, table, *expected, got)) return fault;
      // Without a kernel, that run was the native one.
      if (tier == Tier::Vector && got.tier != Tier::Vector) break;
    }
  }
  return std::nullopt;
}

}  // namespace treejit::differential
