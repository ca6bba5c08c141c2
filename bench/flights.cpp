// The delay rule over nycflights13's flights.csv, whose path is the argument, beside a plain C++ loop.

#include "bench/peers/flights.hpp"

#include <charconv>
#include <fstream>
#include <map>
#include <sstream>

#include "bench/support/timing.hpp"
#include "bench/support/workloads.hpp"

namespace treejit::bench {
namespace {

void append(NumberColumn& column, const std::string& cell) {
  const std::size_t row = column.values.size();
  const bool is_number =
      std::from_chars(cell.data(), cell.data() + cell.size(), column.values.emplace_back()).ec == std::errc();
  column.validity.resize(row / 8 + 1);
  column.validity.back() |= (is_number ? 1U : 0U) << (row % 8);
}

void append(StringColumn& column, const std::string& cell) {
  column.characters += cell;
  column.offsets.push_back(static_cast<std::int32_t>(column.characters.size()));
}

/// The file quotes no cell.
std::vector<std::string> cells_of(const std::string& line) {
  std::vector<std::string> cells;
  std::istringstream stream(line);
  for (std::string cell; std::getline(stream, cell, ',');) cells.push_back(cell);
  return cells;
}

Flights read_flights(const std::string& path) {
  std::ifstream file(path);
  std::string line;
  require(std::getline(file, line).good(), "cannot read '" + path + "'; ./dev demo downloads it");
  std::map<std::string, std::size_t> position;
  for (const std::string& name : cells_of(line)) position.emplace(name, position.size());
  Flights flights;
  while (std::getline(file, line)) {
    const std::vector<std::string> cells = cells_of(line);
    const auto cell = [&](const char* name) { return cells.at(position.at(name)); };
    append(flights.dep_delay, cell("dep_delay"));
    append(flights.arr_delay, cell("arr_delay"));
    append(flights.air_time, cell("air_time"));
    append(flights.distance, cell("distance"));
    append(flights.carrier, cell("carrier"));
    append(flights.origin, cell("origin"));
  }
  return flights;
}

void run(const Arguments& arguments) {
  const Flights flights = read_flights(arguments.path.empty() ? "build/data/flights.csv" : arguments.path);
  const auto rows = static_cast<std::int64_t>(flights.distance.values.size());
  BorrowedBatch batch(rows);
  const auto add_numbers = [&](const char* name, const NumberColumn& column) {
    batch.add({name, "float64?"}, {column.validity.data(), column.values.data()});
  };
  const auto add_strings = [&](const char* name, const StringColumn& column) {
    batch.add({name, "string"}, {nullptr, column.offsets.data(), column.characters.data()});
  };
  add_numbers("dep_delay", flights.dep_delay);
  add_numbers("arr_delay", flights.arr_delay);
  add_numbers("air_time", flights.air_time);
  batch.add({"distance", "float64"}, {nullptr, flights.distance.values.data()});
  add_strings("carrier", flights.carrier);
  add_strings("origin", flights.origin);

  StringColumn theirs;
  sort_flights(flights, theirs);
  for (const Source& source : sources_of("flights")) {
    const std::string name = "flights/" + std::string(name_of(source.dialect()));
    if (!arguments.wants(name)) continue;
    const Program program = Engine().compile(source, batch.schema(), {.tier = Tier::Vector});
    const Results results = program.evaluate(batch.array());
    require(results.report.tier == Tier::Vector, name + " missed the vector tier");
    for (std::int64_t row = 0; row < rows; ++row) {
      require(results.columns[0][row].text == theirs[row], name + ": the results differ");
    }
    compare(
        {"flights", name, "C++ loop", std::nullopt, static_cast<double>(rows)}, arguments,
        [&] { static_cast<void>(program.evaluate(batch.array())); }, [&] { sort_flights(flights, theirs); });
  }
}

}  // namespace
}  // namespace treejit::bench

int main(int argc, char** argv) { return treejit::bench::run_main(argc, argv, treejit::bench::run); }
