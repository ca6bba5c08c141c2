#include "engine/program.hpp"

#include <algorithm>

#include "engine/errors.hpp"
#include "ir/text.hpp"
#include "runtime/batch/result_column.hpp"

namespace treejit {
namespace detail {
namespace {

using Units = std::vector<std::unique_ptr<const Unit>>;

Units build_units(const Request& request) {
  Units units;
  units.push_back(std::make_unique<const Unit>(request, 0, request.sources.size()));
  if (!units[0]->outputs_interfere()) return units;
  units.clear();
  for (std::size_t output = 0; output < request.sources.size(); ++output) {
    units.push_back(std::make_unique<const Unit>(request, output, 1));
  }
  return units;
}

std::vector<std::size_t> columns_read_by(const Units& units) {
  std::vector<std::size_t> columns;
  for (const auto& unit : units) columns.insert(columns.end(), unit->columns().begin(), unit->columns().end());
  std::sort(columns.begin(), columns.end());
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

Schema schema_of_results(const Request& request, const Units& units) {
  const std::vector<std::string>& named = request.options.result_types;
  if (named.size() > request.sources.size()) throw_usage_error("there are more result types than outputs");
  runtime::arrow::DataType results = runtime::arrow::type_of_format("+s");
  for (const auto& unit : units) {
    for (const ir::Type kinds : unit->outputs()) {
      const std::size_t output = results.children.size();
      results.children.push_back(runtime::batch::result_type(kinds, output < named.size() ? named[output] : ""));
      results.children.back().name = request.sources.size() == 1 ? "result" : "result_" + std::to_string(output);
    }
  }
  return schema_of(std::move(results));
}

}  // namespace

ProgramState::ProgramState(Request from)
    : request(std::move(from)),
      units(build_units(request)),
      used_columns(columns_read_by(units)),
      result_schema(schema_of_results(request, units)) {}

void ProgramState::require_schema() const {
  if (!request.environment.has_schema) throw_usage_error("a program that was compiled for a context cannot take rows");
}

std::size_t ProgramState::estimated_bytes() const {
  constexpr std::size_t kUnitBytes = std::size_t{16} << 10;  // Machine code takes whole pages.
  constexpr std::size_t kColumnBytes = sizeof(runtime::arrow::DataType) + sizeof(Field) + 2 * sizeof(ir::Input);
  std::size_t bytes = request.environment.inputs.size() * kColumnBytes;
  for (const Source& source : request.sources) {
    bytes += 2 * source.text().size() + Access::state(source).program.tree.node_count() * sizeof(frontend::Node);
  }
  for (const auto& unit : units) bytes += kUnitBytes + ir::footprint(unit->module());
  return bytes;
}

}  // namespace detail

Program::Program(std::shared_ptr<const detail::ProgramState> state) : state_(std::move(state)) {}

const Schema& Program::schema() const noexcept { return state_->request.schema; }
std::span<const std::size_t> Program::used_columns() const noexcept { return state_->used_columns; }
const Schema& Program::result_schema() const noexcept { return state_->result_schema; }

std::string_view Program::metadata(std::size_t output) const {
  if (output >= state_->request.sources.size()) detail::throw_usage_error("the program has no such output");
  return state_->units.size() == 1 ? state_->units[0]->metadata()[output] : state_->units[output]->metadata()[0];
}

Program::NumberFunction Program::number_function() const {
  state_->require_schema();
  if (state_->request.sources.size() != 1) return nullptr;
  const detail::Unit& unit = *state_->units[0];
  return detail::with_public_errors([&] { return unit.tiers().plain(unit.columns()); });
}

Explanation Program::explain() const {
  return detail::with_public_errors([&] {
    Explanation explanation{.tier = Tier::Vector};
    for (const auto& unit : state_->units) {
      explanation.tier = std::min(explanation.tier, unit->tiers().best(state_->use()).tier);
      for (const ir::Type kinds : unit->outputs()) explanation.result_kinds.push_back(ir::type_text(kinds.kinds));
      for (Remark& remark : unit->tiers().remarks(state_->use())) explanation.remarks.push_back(std::move(remark));
    }
    return explanation;
  });
}

std::string Program::listing(Listing listing) const {
  return detail::with_public_errors([&] {
    std::string text;
    for (const auto& unit : state_->units) {
      text += listing == Listing::Ir ? ir::print(unit->module()) : unit->tiers().listing(state_->use(), listing);
    }
    return text;
  });
}

}  // namespace treejit
