#include "ir/builder.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "ir/library.hpp"
#include "ir/support/stack.hpp"

namespace treejit::ir {
namespace {

constexpr std::size_t kUsualBody = 16;
constexpr std::size_t kUsualBranch = 2;

bool is_closed(const Region& region) { return !region.instructions.empty() && is_terminator(region.terminator().op); }

LibraryEntry require_library_function(std::string_view name) {
  const std::optional<LibraryEntry> entry = find_library_function(name);
  if (!entry) throw std::logic_error("no library function is named " + std::string(name));
  return *entry;
}

}  // namespace

Builder::Builder(Module& module) : module_(module) {
  for (FunctionId id = 0; id < module.functions.size(); ++id) function_named_.emplace(module.functions[id].name, id);
  for (std::uint32_t id = 0; id < module.library.size(); ++id) declaration_named_.emplace(module.library[id].name, id);
}

FunctionId Builder::declare(std::string_view name, FunctionTraits traits) {
  const auto id = static_cast<FunctionId>(module_.functions.size());
  std::string unique(name);
  while (!function_named_.emplace(unique, id).second) unique += "." + std::to_string(id);
  module_.functions.push_back({.name = std::move(unique), .traits = std::move(traits), .results = {kAny}});
  return id;
}

void Builder::define(FunctionId function, std::size_t parameter_count, Body body) {
  define_many(function, std::vector<Type>(parameter_count, kAny),
              [&](Refs parameters) { return std::vector<Ref>{body(parameters)}; });
}

void Builder::define_many(FunctionId function, std::span<const Type> parameters,
                          FunctionRef<std::vector<Ref>(Refs)> body) {
  const SiteId outer_site = std::exchange(site_, 0);
  build_function(function, false, parameters, body);
  site_ = outer_site;
}

Ref Builder::closure(FunctionTraits traits, std::size_t parameter_count, Body body) {
  const FunctionId function = declare("closure", std::move(traits));
  const std::vector<Ref> captured = build_function(function, true, std::vector<Type>(parameter_count, kAny),
                                                   [&](Refs parameters) { return std::vector<Ref>{body(parameters)}; });
  return emit(Op::Closure, captured, function);
}

std::vector<Ref> Builder::build_function(FunctionId function, bool may_capture, std::span<const Type> parameters,
                                         FunctionRef<std::vector<Ref>(Refs)> body) {
  open_.push_back({.function = function, .may_capture = may_capture});
  const RegionId region = build_region(parameters, body);
  current().results = yielded_types(region, last_yield_count_);
  Open finished = std::move(open_.back());
  if (!finished.captured.empty()) {
    current().capture_count = static_cast<std::uint32_t>(finished.captured.size());
    for (const ValueId parameter : current().parameters()) finished.capture_parameters.push_back(parameter);
    current().regions.front().parameters = std::move(finished.capture_parameters);
  }
  open_.pop_back();
  return std::move(finished.captured);
}

RegionId Builder::build_region(std::span<const Type> parameters, FunctionRef<std::vector<Ref>(Refs)> body) {
  check_stack();
  const auto region = static_cast<RegionId>(current().regions.size());
  current().regions.emplace_back();
  std::vector<Ref> refs;
  refs.reserve(parameters.size());
  for (const Type type : parameters) {
    refs.push_back({open_.back().function, current().add_value(type)});
    current().regions[region].parameters.push_back(refs.back().id);
  }
  const RegionId outer = std::exchange(open_.back().region, region);
  const std::vector<Ref> yielded = body(refs);
  emit(Op::Yield, yielded);
  open_.back().region = outer;
  last_yield_count_ = yielded.size();
  return region;
}

std::vector<Type> Builder::yielded_types(RegionId region, std::size_t count) {
  std::vector<Type> types(count);
  const Instruction& terminator = current().regions[region].terminator();
  if (terminator.op != Op::Yield) return types;
  if (terminator.operands.size() != count) throw std::logic_error("branches yield different numbers of values");
  for (std::size_t i = 0; i < count; ++i) types[i] = current().types[terminator.operands[i]];
  return types;
}

ValueId Builder::resolve(Ref value) {
  if (value.function == open_.back().function) return value.id;
  const std::uint64_t key = (std::uint64_t{value.function} << 32) | value.id;
  std::size_t level = open_.size() - 1;
  for (; open_[level].function != value.function && !open_[level].capture_of.contains(key); --level) {
    if (level == 0 || !open_[level].may_capture) throw std::logic_error("a value is used outside its function");
  }
  ValueId local = open_[level].function == value.function ? value.id : open_[level].capture_of[key];
  for (++level; level < open_.size(); ++level) {
    Open& inner = open_[level];
    inner.captured.push_back({open_[level - 1].function, local});
    local = module_.functions[inner.function].add_value(type_of(value));
    inner.capture_parameters.push_back(local);
    inner.capture_of.emplace(key, local);
  }
  return local;
}

ValueList Builder::resolve_all(Refs values) {
  ValueList ids;
  for (const Ref value : values) ids.push_back(resolve(value));
  return ids;
}

Ref Builder::add_result(Instruction& instruction, Type type) {
  const ValueId id = current().add_value(type);
  instruction.results.push_back(id);
  return {open_.back().function, id};
}

void Builder::append(Instruction instruction) {
  Region& region = current().regions[open_.back().region];
  if (is_closed(region)) return;
  instruction.site = site_;
  if (region.instructions.empty()) region.instructions.reserve(open_.back().region == 0 ? kUsualBody : kUsualBranch);
  region.instructions.push_back(std::move(instruction));
}

Ref Builder::emit(Op op, Refs operands, std::uint32_t immediate) {
  Instruction instruction{.op = op, .immediate = immediate, .operands = resolve_all(operands)};
  const Ref result = info(op).result.is_never()
                         ? Ref{open_.back().function, op == Op::Yield ? 0 : current().add_value(kNever)}
                         : add_result(instruction, declared_result(module_, current(), instruction));
  append(std::move(instruction));
  return result;
}

Ref Builder::constant(Constant value) {
  current().constants.push_back(std::move(value));
  return emit(Op::Const, {}, static_cast<std::uint32_t>(current().constants.size() - 1));
}

Ref Builder::call(Ref callee, Refs arguments) {
  std::vector<Ref> operands{callee};
  operands.insert(operands.end(), arguments.begin(), arguments.end());
  return emit(Op::Call, operands);
}

Ref Builder::raise(std::string_view type, std::string_view message) {
  return raise(emit(Op::Error, {string(type), string(message), undefined()}));
}

std::vector<Ref> Builder::if_else_many(Ref condition, ManyBranch then, ManyBranch otherwise) {
  Instruction instruction{.op = Op::If, .operands = {resolve(condition)}};
  instruction.regions[0] = build_region({}, [&](Refs) { return then(); });
  const std::size_t then_count = last_yield_count_;
  instruction.regions[1] = build_region({}, [&](Refs) { return otherwise(); });
  const bool then_yields = current().regions[instruction.regions[0]].terminator().op == Op::Yield;
  const std::size_t count = then_yields ? then_count : last_yield_count_;
  const std::vector<Type> first = yielded_types(instruction.regions[0], count);
  const std::vector<Type> second = yielded_types(instruction.regions[1], count);
  std::vector<Ref> results;
  results.reserve(count);
  for (std::size_t i = 0; i < count; ++i) results.push_back(add_result(instruction, unite(first[i], second[i])));
  append(std::move(instruction));
  return results;
}

Ref Builder::if_else(Ref condition, Branch then, Branch otherwise) {
  return if_else_many(
             condition, [&] { return std::vector<Ref>{then()}; }, [&] { return std::vector<Ref>{otherwise()}; })
      .front();
}

void Builder::if_then(Ref condition, FunctionRef<void()> then) {
  if_else_many(
      condition,
      [&] {
        then();
        return std::vector<Ref>();
      },
      [] { return std::vector<Ref>(); });
}

std::vector<Ref> Builder::loop(Ref count, Refs initial, FunctionRef<std::vector<Ref>(Refs)> body) {
  Instruction instruction{.op = Op::Loop, .operands = {resolve(count)}};
  for (const Ref value : initial) instruction.operands.push_back(resolve(value));
  std::vector<Type> parameters(initial.size() + 1, kAny);
  parameters.front() = {kNumber, Range::Finite};
  instruction.regions[0] = build_region(parameters, body);
  std::vector<Ref> results;
  results.reserve(initial.size());
  for (std::size_t i = 0; i < initial.size(); ++i) results.push_back(add_result(instruction, kAny));
  append(std::move(instruction));
  return results;
}

std::vector<Ref> Builder::attempt(Branch body) {
  Instruction instruction{.op = Op::Try};
  instruction.regions[0] = build_region({}, [&](Refs) { return std::vector<Ref>{body()}; });
  const Type outcome = unite(yielded_types(instruction.regions[0], 1).front(), kError);
  std::vector<Ref> results{add_result(instruction, kBool), add_result(instruction, outcome)};
  append(std::move(instruction));
  return results;
}

std::optional<FunctionId> Builder::find_function(const std::string& name) const {
  const auto found = function_named_.find(name);
  return found == function_named_.end() ? std::nullopt : std::optional(found->second);
}

std::uint32_t Builder::declare_library(const LibraryFunction& declaration) {
  const auto [entry, added] =
      declaration_named_.try_emplace(declaration.name, static_cast<std::uint32_t>(module_.library.size()));
  if (added) module_.library.push_back(declaration);
  return entry->second;
}

Ref Builder::call_library(std::string_view name, Refs arguments) {
  const std::string key(name);
  if (const std::optional<FunctionId> known = find_function(key)) return emit(Op::CallFunction, arguments, *known);
  if (const auto known = declaration_named_.find(key); known != declaration_named_.end()) {
    return emit(Op::CallLibrary, arguments, known->second);
  }
  const LibraryEntry entry = require_library_function(name);
  if (entry.has_body) return emit(Op::CallFunction, arguments, import_function(*entry.library, entry.index));
  return emit(Op::CallLibrary, arguments, declare_library(entry.library->library[entry.index]));
}

FunctionId Builder::library_function(std::string_view name) {
  const LibraryEntry entry = require_library_function(name);
  if (!entry.has_body) throw std::logic_error(std::string(name) + " has no IR body");
  return import_function(*entry.library, entry.index);
}

FunctionId Builder::import_function(const Module& library, FunctionId function) {
  if (const std::optional<FunctionId> known = find_function(library.functions[function].name)) return *known;
  Function copy = library.functions[function];
  const FunctionId id = declare(copy.name);
  for (Region& region : copy.regions) {
    for (Instruction& instruction : region.instructions) {
      std::uint32_t& index = instruction.immediate;
      switch (info(instruction.op).immediate) {
        case Immediate::Function:
          index = import_function(library, index);
          break;
        case Immediate::Library:
          index = declare_library(library.library[index]);
          break;
        case Immediate::Set:
          module_.sets.push_back(library.sets[index]);
          index = static_cast<std::uint32_t>(module_.sets.size() - 1);
          break;
        default:
          break;
      }
    }
  }
  module_.functions[id] = std::move(copy);
  return id;
}

}  // namespace treejit::ir
