#include "ir/verifier.hpp"

#include <algorithm>
#include <stdexcept>

#include "ir/support/stack.hpp"

namespace treejit::ir {
namespace {

struct Fault {
  std::string message;
};

class FunctionVerifier {
 public:
  FunctionVerifier(const Module& module, const Function& function)
      : module_(module),
        function_(function),
        states_(function.types.size(), State::Undefined),
        tested_(function.types.size()),
        region_seen_(function.regions.size()) {}

  void verify() {
    require(!function_.regions.empty(), "has no body");
    require(function_.capture_count + (function_.traits.has_rest ? 1U : 0U) <= function_.parameters().size(),
            "has too few parameters for its captures and rest");
    verify_region(0, function_.parameters().size(), function_.results.size());
  }

 private:
  enum class State : std::uint8_t { Undefined, Visible, OutOfScope };

  void require(bool holds, std::string_view what) const {
    if (holds) return;
    std::string where = "@" + function_.name + ": ";
    if (current_ != nullptr) where.append(info(current_->op).name).append(" ");
    throw Fault{where.append(what)};
  }

  void define(const ValueList& values) {
    for (const ValueId value : values) {
      require(value < states_.size() && states_[value] == State::Undefined, "defines a value twice or out of range");
      states_[value] = State::Visible;
      visible_.push_back(value);
    }
  }

  void verify_region(RegionId id, std::size_t parameter_count, std::size_t yield_count) {
    check_stack();
    require(id < region_seen_.size() && !region_seen_[id], "has a region that is shared or out of range");
    region_seen_[id] = true;
    const Region& region = function_.regions[id];
    require(region.parameters.size() == parameter_count, "has a region with the wrong number of parameters");
    require(!region.instructions.empty(), "has an empty region");
    const std::size_t outer = visible_.size();
    define(region.parameters);
    for (const Instruction& instruction : region.instructions) {
      current_ = &instruction;
      require(is_terminator(instruction.op) == (&instruction == &region.terminator()),
              "stands where the region's only terminator must, or the reverse");
      verify_instruction(instruction);
    }
    const Instruction& last = region.terminator();
    require(last.op != Op::Yield || last.operands.size() == yield_count, "gives the wrong number of values");
    for (; visible_.size() > outer; visible_.pop_back()) states_[visible_.back()] = State::OutOfScope;
  }

  void verify_instruction(const Instruction& instruction) {
    const OpInfo& row = info(instruction.op);
    const std::size_t count = instruction.operands.size();
    require(instruction.site < module_.sites.size(), "has a site out of range");
    require(row.variadic ? count >= row.required_operands : count == row.required_operands,
            "has the wrong number of operands");
    for (std::size_t i = 0; i < count; ++i) {
      const ValueId operand = instruction.operands[i];
      require(operand < states_.size() && states_[operand] == State::Visible, "uses a value that is not defined there");
      verify_kind(operand, row.operand(i));
    }
    verify_immediate(instruction);
    if (instruction.op == Op::Is) tested_[instruction.operands[0]] = true;
    require(instruction.op != Op::Object || count % 2 == 0, "has a key without a value");

    const std::size_t results = instruction.results.size();
    if (instruction.op == Op::If) {
      for (const RegionId region : instruction.regions) verify_region(region, 0, results);
    } else if (instruction.op == Op::Loop) {
      require(results + 1 == count, "has not one result for each carried value");
      verify_region(instruction.regions[0], count, count);
    } else if (instruction.op == Op::Try) {
      require(results == 2, "has not two results");
      verify_region(instruction.regions[0], 0, 1);
    } else {
      require(results == (row.result.is_never() ? 0 : 1), "has the wrong number of results");
    }
    current_ = &instruction;
    define(instruction.results);
  }

  void verify_kind(ValueId operand, Kinds wanted) const {
    const Type type = function_.types[operand];
    if (type.is_never() || type.may_be(wanted) || tested_[operand]) return;
    require(false, "reads " + type_text(type) + " as " + type_text(wanted));
  }

  template <class Declaration>
  void verify_arguments(const Instruction& call, const std::vector<Declaration>& declarations) const {
    require(call.immediate < declarations.size(), "has a callee out of range");
    const Declaration& callee = declarations[call.immediate];
    const std::size_t count = callee.parameters.size();
    require(callee.variadic ? count > 0 && call.operands.size() + 1 >= count : call.operands.size() == count,
            "gives " + callee.name + " the wrong number of arguments");
    for (std::size_t i = 0; i < call.operands.size(); ++i) {
      verify_kind(call.operands[i], callee.parameters[std::min(i, count - 1)].kinds);
    }
  }

  void verify_immediate(const Instruction& instruction) const {
    const std::uint32_t index = instruction.immediate;
    switch (info(instruction.op).immediate) {
      case Immediate::None:
        break;
      case Immediate::Constant:
        return require(index < function_.constants.size(), "has a constant out of range");
      case Immediate::Input:
        return require(index < module_.inputs.size(), "has an input out of range");
      case Immediate::KindSet:
        return require(index <= kAny, "tests an unknown kind");
      case Immediate::Set:
        return require(index < module_.sets.size(), "has a set out of range");
      case Immediate::Library:
        return verify_arguments(instruction, module_.library);
      case Immediate::Host:
        return verify_arguments(instruction, module_.host_functions);
      case Immediate::Function: {
        require(index < module_.functions.size() && !module_.functions[index].regions.empty(),
                "names no defined function");
        const Function& callee = module_.functions[index];
        const std::size_t wanted = instruction.op == Op::Closure ? callee.capture_count : callee.parameters().size();
        require(callee.results.size() == 1, "names @" + callee.name + ", which has not one result");
        return require(instruction.operands.size() == wanted, "gives @" + callee.name + " the wrong number of values");
      }
    }
  }

  const Module& module_;
  const Function& function_;
  const Instruction* current_ = nullptr;
  std::vector<State> states_;
  std::vector<bool> tested_;
  std::vector<bool> region_seen_;
  std::vector<ValueId> visible_;
};

void verify_tables(const Module& module) {
  if (module.entry >= module.functions.size()) throw Fault{"there is no entry function"};
  for (PlaceId id = 1; id < module.places.size(); ++id) {
    if (module.places[id].parent >= id) throw Fault{"a place stands before its parent"};
  }
  for (SiteId id = 1; id < module.sites.size(); ++id) {
    const Site& site = module.sites[id];
    if (site.place >= module.places.size() || site.caller >= id || site.label >= module.labels.size() ||
        (site.depth != 0 && site.depth != module.sites[site.caller].depth + 1)) {
      throw Fault{"site " + std::to_string(id) + " is inconsistent"};
    }
  }
}

}  // namespace

std::optional<std::string> find_fault(const Module& module) {
  try {
    verify_tables(module);
    on_large_stack([&] {
      for (const Function& function : module.functions) FunctionVerifier(module, function).verify();
    });
    if (!module.functions[module.entry].parameters().empty()) return "the entry function has parameters";
  } catch (Fault& fault) {
    return std::move(fault.message);
  }
  return std::nullopt;
}

void verify(const Module& module) {
  if (const std::optional<std::string> fault = find_fault(module)) throw std::logic_error("invalid IR: " + *fault);
}

}  // namespace treejit::ir
