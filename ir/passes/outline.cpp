#include "ir/passes/outline.hpp"

#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "ir/walk.hpp"

namespace treejit::ir {
namespace {

/// Builds the function for one `try`, out of that instruction's regions.
class Extractor {
 public:
  /// `sources` holds, by value, the `const` or `input` that defines it.
  Extractor(Function& from, const std::unordered_map<ValueId, Instruction>& sources) : from_(from), sources_(sources) {
    function_.regions.emplace_back();
  }

  Function extract(Instruction attempt) {
    const SiteId site = attempt.site;
    move_in(attempt);
    while (!pending_.empty()) {
      const auto [source, target] = pending_.back();
      pending_.pop_back();
      Region region = std::exchange(from_.regions[source], {});
      for (ValueId& parameter : region.parameters) define(parameter);
      for (Instruction& instruction : region.instructions) move_in(instruction);
      function_.regions[target] = std::move(region);
    }
    const ValueId pair = function_.add_value(kArray);
    const ValueList results = attempt.results;
    body().instructions.push_back(std::move(attempt));
    body().instructions.push_back({.op = Op::Array, .site = site, .operands = results, .results = {pair}});
    body().instructions.push_back({.op = Op::Yield, .site = site, .operands = {pair}});
    function_.results = {kArray};
    return std::move(function_);
  }

  [[nodiscard]] const ValueList& arguments() const { return arguments_; }

 private:
  Region& body() { return function_.regions.front(); }

  void define(ValueId& value) { value = renamed_[value] = function_.add_value(from_.types[value]); }

  /// A value of the enclosing function is computed again if that is free, and else passed.
  void use(ValueId& value) {
    if (const auto found = renamed_.find(value); found != renamed_.end()) {
      value = found->second;
    } else if (const auto source = sources_.find(value); source != sources_.end()) {
      Instruction copy = source->second;
      move_in(copy);
      value = copy.results[0];
      body().instructions.push_back(std::move(copy));
    } else {
      arguments_.push_back(value);
      define(value);
      body().parameters.push_back(value);
    }
  }

  void move_in(Instruction& instruction) {
    for (ValueId& operand : instruction.operands) use(operand);
    for (ValueId& result : instruction.results) define(result);
    if (instruction.op == Op::Const) {
      function_.constants.push_back(from_.constants[instruction.immediate]);
      instruction.immediate = static_cast<std::uint32_t>(function_.constants.size() - 1);
    }
    for (int arm = 0; arm < region_count(instruction.op); ++arm) {
      const auto target = static_cast<RegionId>(function_.regions.size());
      function_.regions.emplace_back();
      pending_.emplace_back(std::exchange(instruction.regions[arm], target), target);
    }
  }

  Function& from_;
  const std::unordered_map<ValueId, Instruction>& sources_;
  Function function_;
  ValueList arguments_;
  std::unordered_map<ValueId, ValueId> renamed_;
  std::vector<std::pair<RegionId, RegionId>> pending_;
};

class Outliner {
 public:
  explicit Outliner(Module& module) : module_(module) {
    for (const Function& function : module.functions) names_.insert(function.name);
  }

  void outline(Function& function) {
    sources_.clear();
    for_each_instruction(function, [&](const Instruction& instruction) {
      if (instruction.op == Op::Const || instruction.op == Op::Input) sources_[instruction.results[0]] = instruction;
    });
    for (std::vector<RegionId> pending{0}; !pending.empty();) {
      const RegionId region = pending.back();
      pending.pop_back();
      std::vector<Instruction> kept;
      for (Instruction& instruction : function.regions[region].instructions) {
        if (instruction.op == Op::Try) {
          replace(function, instruction, kept);
          continue;
        }
        for (int arm = 0; arm < region_count(instruction.op); ++arm) pending.push_back(instruction.regions[arm]);
        kept.push_back(std::move(instruction));
      }
      function.regions[region].instructions = std::move(kept);
    }
  }

  void finish() {
    for (Function& function : outlined_) module_.functions.push_back(std::move(function));
  }

 private:
  std::string fresh_name() {
    std::string name;
    do {
      name = "try." + std::to_string(next_name_++);
    } while (names_.contains(name));
    return name;
  }

  void replace(Function& function, const Instruction& attempt, std::vector<Instruction>& out) {
    Extractor extractor(function, sources_);
    const auto callee = static_cast<FunctionId>(module_.functions.size() + outlined_.size());
    outlined_.push_back(extractor.extract(attempt));
    outlined_.back().name = fresh_name();
    const SiteId site = attempt.site;
    const ValueId pair = function.add_value(kArray);
    out.push_back({Op::CallFunction, callee, site, {}, extractor.arguments(), {pair}});
    for (std::size_t position = 0; position < attempt.results.size(); ++position) {
      function.constants.push_back(Constant::of_number(static_cast<double>(position)));
      const ValueId index = function.add_value(function.constants.back().type());
      out.push_back({Op::Const, static_cast<std::uint32_t>(function.constants.size() - 1), site, {}, {}, {index}});
      out.push_back({Op::ArrayGet, 0, site, {}, {pair, index}, {attempt.results[position]}});
    }
  }

  Module& module_;
  std::unordered_set<std::string> names_;
  std::size_t next_name_ = 0;
  std::unordered_map<ValueId, Instruction> sources_;
  std::vector<Function> outlined_;
};

}  // namespace

bool has_try(const Function& function) {
  bool found = false;
  for_each_instruction(function, [&](const Instruction& instruction) { found = found || instruction.op == Op::Try; });
  return found;
}

void outline_try_regions(Module& module) {
  std::vector<FunctionId> holders;
  for (FunctionId id = 0; id < module.functions.size(); ++id) {
    if (has_try(module.functions[id])) holders.push_back(id);
  }
  if (holders.empty()) return;
  std::vector<bool> called_directly(module.functions.size());
  called_directly[module.entry] = true;
  for (const Function& function : module.functions) {
    for_each_instruction(function, [&](const Instruction& instruction) {
      if (instruction.op == Op::CallFunction) called_directly[instruction.immediate] = true;
    });
  }
  Outliner outliner(module);
  for (const FunctionId id : holders) {
    if (called_directly[id]) outliner.outline(module.functions[id]);
  }
  outliner.finish();
}

}  // namespace treejit::ir
