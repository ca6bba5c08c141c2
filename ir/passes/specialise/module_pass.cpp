#include "ir/passes/specialise/module_pass.hpp"

#include <bit>

#include "ir/passes/liveness.hpp"
#include "ir/passes/specialise/function_pass.hpp"

namespace treejit::ir::specialise {
namespace {

/// Both budgets are a fixed part and a share for each source instruction.
constexpr std::size_t kBaseDuplication = 20'000;
constexpr std::size_t kDuplicationPerInstruction = 2;
constexpr std::size_t kBaseVisits = 500'000;
constexpr std::size_t kVisitsPerInstruction = 60;
constexpr std::uint32_t kMostCopies = 8;
/// After this many guesses at a recursive function's result, it is taken to be anything.
constexpr int kMostGuesses = 4;

void append_word(std::string& key, std::uint64_t word) {
  key.append(reinterpret_cast<const char*>(&word), sizeof word);
}

void append_constant(std::string& key, const Constant& constant) {
  key += static_cast<char>(constant.kind);
  append_word(key, std::bit_cast<std::uint64_t>(constant.number));
  append_word(key, constant.text.size());
  key += constant.text;
}

}  // namespace

Shape Shape::generic(const Module& module, FunctionId function) {
  Shape shape{function};
  const Function& source = module.functions[function];
  for (const ValueId parameter : source.parameters()) shape.nodes.push_back({source.types[parameter]});
  return shape;
}

std::string Shape::key() const {
  std::string key;
  append_word(key, function);
  for (const Node& node : nodes) {
    append_word(key, node.type.kinds | (static_cast<unsigned>(node.type.range) << 16) | (node.constant ? 1U << 20 : 0) |
                         (node.aggregate ? 1U << 21 : 0) | (std::uint64_t{node.same_as.value_or(kNone)} << 32));
    if (node.constant) append_constant(key, *node.constant);
    if (node.aggregate) append_word(key, node.function);
    for (const std::uint32_t item : node.items) append_word(key, item);
  }
  return key;
}

ModulePass::ModulePass(Module source, Evaluator& evaluator, std::optional<std::size_t> visits)
    : source_(std::move(source)),
      evaluator_(evaluator),
      target_{.inputs = source_.inputs,
              .library = source_.library,
              .host_functions = source_.host_functions,
              .sets = std::move(source_.sets),
              .places = std::move(source_.places),
              .sites = std::move(source_.sites),
              .labels = std::move(source_.labels)},
      copy_counts_(source_.functions.size()),
      closure_targets_(source_.functions.size(), kNone),
      labels_(source_.functions.size()),
      inlined_(source_.functions.size()) {
  std::size_t instructions = 0;
  for (const Function& function : source_.functions) {
    std::size_t& size = sizes_.emplace_back();
    for (const Region& region : function.regions) size += region.instructions.size();
    for (const Constant& constant : function.constants) size += size_of(constant);
    instructions += size;
  }
  duplication_left_ = kBaseDuplication + kDuplicationPerInstruction * instructions;
  visit_budget_ = visits.value_or(kBaseVisits + kVisitsPerInstruction * instructions);
}

bool ModulePass::may_duplicate(std::size_t instructions) {
  if (instructions > duplication_left_ || is_exhausted()) return false;
  duplication_left_ -= instructions;
  return true;
}

bool ModulePass::may_inline(FunctionId function) {
  if (inlined_[function]) return may_duplicate(sizes_[function]);
  inlined_[function] = true;
  return !is_exhausted();
}

Module ModulePass::run() && {
  target_.entry = reserve_function(source_.entry);
  build(target_.entry, Shape::generic(source_, source_.entry));
  // Most closures are inlined and dead. Only those that prove live get code, so until then they name source functions.
  keep_live_code(target_, [&](FunctionId source) { return closure_target(source); });
  return std::move(target_);
}

FunctionId ModulePass::reserve_function(FunctionId source) {
  const auto id = static_cast<FunctionId>(target_.functions.size());
  const Function& original = source_.functions[source];
  Function& function = target_.functions.emplace_back();
  function.name = id == 0 ? original.name : original.name + "." + std::to_string(id);
  function.traits = original.traits;
  function.traits.has_rest = false;
  return id;
}

void ModulePass::build(FunctionId id, const Shape& shape) {
  Function built = FunctionPass(*this).run(shape);
  Function& reserved = target_.functions[id];
  built.name = std::move(reserved.name);
  built.traits = std::move(reserved.traits);
  reserved = std::move(built);
}

FunctionId ModulePass::closure_target(FunctionId source) {
  if (closure_targets_[source] != kNone) return closure_targets_[source];
  const FunctionId id = closure_targets_[source] = reserve_function(source);
  build(id, Shape::generic(source_, source));
  target_.functions[id].capture_count = source_.functions[source].capture_count;
  target_.functions[id].traits.has_rest = source_.functions[source].traits.has_rest;
  return id;
}

bool ModulePass::has_room_for(const Shape& shape) const {
  return (!is_exhausted() && copy_counts_[shape.function] < kMostCopies) || copies_.contains(shape.key());
}

Copy ModulePass::copy_for(const Shape& shape) {
  const auto [position, added] = copies_.try_emplace(shape.key());
  Entry& entry = position->second;
  if (!added) {
    entry.called_while_building |= entry.building;
    return entry.copy;
  }
  copy_order_.push_back(position->first);
  ++copy_counts_[shape.function];
  entry = {{reserve_function(shape.function), kNever}, shape.function, true};

  // Guess that the function never returns, and widen the guess until its body agrees.
  const std::size_t earlier_copies = copy_order_.size();
  for (int guess = 1;; ++guess) {
    if (guess > kMostGuesses || is_exhausted()) entry.copy.result = kAny;
    entry.called_while_building = false;
    build(entry.copy.id, shape);
    Type& result = target_.functions[entry.copy.id].results.front();
    if (!entry.called_while_building) entry.copy.result = result;
    if (includes(entry.copy.result, result)) {
      result = entry.copy.result;
      break;
    }
    entry.copy.result = entry.copy.result.kinds | result.kinds;
    forget_copies_after(earlier_copies);
  }
  entry.building = false;
  return entry.copy;
}

void ModulePass::forget_copies_after(std::size_t count) {
  for (; copy_order_.size() > count; copy_order_.pop_back()) {
    const auto stale = copies_.find(copy_order_.back());
    --copy_counts_[stale->second.source];
    copies_.erase(stale);
  }
}

std::uint32_t ModulePass::add_set(std::vector<Constant> members) {
  constexpr std::size_t kBytesOfVisit = 128;
  std::string key;
  for (const Constant& member : members) append_constant(key, member);
  count_visits(key.size() / kBytesOfVisit);
  const auto [entry, added] = set_indices_.try_emplace(std::move(key), static_cast<std::uint32_t>(target_.sets.size()));
  if (added) {
    count_visits(members.size());
    target_.sets.push_back(std::move(members));
  }
  return entry->second;
}

std::uint32_t ModulePass::label_of(FunctionId function) {
  const FunctionTraits& traits = source_.functions[function].traits;
  if (traits.traced && labels_[function] == 0) {
    labels_[function] = static_cast<std::uint32_t>(target_.labels.size());
    target_.labels.push_back(traits.label);
  }
  return labels_[function];
}

}  // namespace treejit::ir::specialise
