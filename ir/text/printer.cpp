#include <algorithm>
#include <cmath>

#include "ir/support/stack.hpp"
#include "ir/support/text.hpp"
#include "ir/text.hpp"
#include "ir/text/keywords.hpp"

namespace treejit::ir {
namespace {

/// Deeper regions are not indented further, which keeps the text linear in the module.
constexpr std::size_t kDeepestIndent = 40;

std::string literal(const Constant& constant) {
  switch (constant.kind) {
    case Kind::Bool:
      return constant.number != 0 ? "true" : "false";
    case Kind::Number:
      return constant.number == 0 && std::signbit(constant.number) ? "-0" : number_text(constant.number);
    case Kind::String:
      return quoted(constant.text);
    default:
      return std::string(kind_name(constant.kind));
  }
}

template <class Items, class Show>
std::string joined(const Items& items, Show show) {
  std::string text;
  for (const auto& item : items) text.append(text.empty() ? "" : ", ").append(show(item));
  return text;
}

std::string signature(const std::vector<Type>& parameters, bool variadic, Type result) {
  return "(" + joined(parameters, type_text) + (variadic ? "..." : "") + ") -> " + type_text(result);
}

class Printer {
 public:
  Printer(const Module& module, Detail detail) : module_(module), complete_(detail == Detail::Complete) {}

  std::string print() && {
    if (complete_) out_ += "version " + std::to_string(kTextVersion) + "\n";
    print_declarations();
    if (complete_) print_places();
    for (const Function& function : module_.functions) print_function(function);
    return std::move(out_);
  }

 private:
  void print_declarations() {
    for (const Input& input : module_.inputs)
      out_ += "input " + quoted(input.name) + ": " + type_text(input.type) + "\n";
    for (const HostFunction& host : module_.host_functions) {
      out_ += "host " + quoted(host.name) + signature(host.parameters, host.variadic, host.result);
      out_.append(host.pure ? " pure" : "")
          .append(host.typed ? " typed" : "")
          .append(host.has_batch ? " batch\n" : "\n");
    }
    const std::vector<bool> called = called_library_functions();
    for (std::size_t index = 0; index < module_.library.size(); ++index) {
      if (!complete_ && !called[index]) continue;
      const LibraryFunction& function = module_.library[index];
      out_ += "declare " + function.name + signature(function.parameters, function.variadic, function.result);
      for (const auto& [name, effect] : kEffectNames) {
        if ((function.effects & effect) != 0) out_.append(" ").append(name);
      }
      out_ += '\n';
    }
    for (const std::vector<Constant>& set : module_.sets) out_ += "set " + joined(set, literal) + "\n";
  }

  [[nodiscard]] std::vector<bool> called_library_functions() const {
    std::vector<bool> called(module_.library.size());
    for (const Function& function : module_.functions) {
      for (const Region& region : function.regions) {
        for (const Instruction& instruction : region.instructions) {
          if (instruction.op == Op::CallLibrary) called[instruction.immediate] = true;
        }
      }
    }
    return called;
  }

  void print_numbers(std::initializer_list<std::int64_t> numbers) {
    for (const std::int64_t number : numbers) out_.append(" ").append(std::to_string(number));
  }

  void print_places() {
    for (const Place& place : std::span(module_.places).subspan(1)) {
      out_ += "place " + quoted(place.key);
      print_numbers({place.parent, place.span.begin, place.span.end, place.span.line, place.span.column});
      if (place.declared) print_numbers({place.declared->start, place.declared->end});
      out_ += '\n';
    }
    for (const std::string& label : std::span(module_.labels).subspan(1)) out_ += "label " + quoted(label) + "\n";
    for (const Site& site : std::span(module_.sites).subspan(1)) {
      out_ += "site";
      print_numbers({site.place, site.depth, site.caller, site.label});
      out_ += '\n';
    }
  }

  void print_function(const Function& function) {
    function_ = &function;
    names_.assign(function.types.size(), "%?");
    next_name_ = 0;
    if (!out_.empty()) out_ += '\n';
    out_ += "function " + function_name(function) + "(" + definitions(function.parameters()) + ")";
    if (!function.results.empty()) out_ += " -> " + joined(function.results, type_text);
    if (function.capture_count != 0) out_ += " captures " + std::to_string(function.capture_count);
    const FunctionTraits& traits = function.traits;
    out_.append(traits.has_rest ? " rest" : "")
        .append(traits.builtin ? " builtin" : "")
        .append(traits.traced ? " traced" : "");
    if (!traits.label.empty()) out_ += " label " + quoted(traits.label);
    print_region(0, 0);
    out_ += '\n';
  }

  static std::string function_name(const Function& function) {
    const bool plain = !function.name.empty() && std::all_of(function.name.begin(), function.name.end(), [](char c) {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '.';
    });
    return "@" + (plain ? function.name : quoted(function.name));
  }

  std::string definitions(const ValueList& values) {
    return joined(values, [&](ValueId value) {
      names_[value] = "%" + std::to_string(next_name_++);
      return names_[value] + ": " + type_text(function_->types[value]);
    });
  }

  void indent(std::size_t depth) { out_.append(2 * std::min(depth, kDeepestIndent), ' '); }

  void print_region(RegionId id, std::size_t depth) {
    check_stack();
    const Region& region = function_->regions[id];
    out_ += " {\n";
    if (id != 0 && !region.parameters.empty()) {
      indent(depth + 1);
      out_ += "^ " + definitions(region.parameters) + "\n";
    }
    for (const Instruction& instruction : region.instructions) print_instruction(instruction, depth + 1);
    indent(depth);
    out_ += '}';
  }

  [[nodiscard]] std::string immediate(const Instruction& instruction) const {
    const std::uint32_t index = instruction.immediate;
    switch (info(instruction.op).immediate) {
      case Immediate::None:
        return "";
      case Immediate::Constant:
        return " " + literal(function_->constants[index]);
      case Immediate::KindSet:
        return " " + type_text(index);
      case Immediate::Function:
        return " " + function_name(module_.functions[index]);
      case Immediate::Library:
        return " " + module_.library[index].name;
      default:
        return " " + std::to_string(index);
    }
  }

  static bool is_empty_yield(const Instruction& instruction) {
    return instruction.op == Op::Yield && instruction.operands.empty();
  }

  void print_instruction(const Instruction& instruction, std::size_t depth) {
    if (is_empty_yield(instruction)) return;
    if (instruction.op == Op::Const && !complete_) {
      names_[instruction.results[0]] = literal(function_->constants[instruction.immediate]);
      return;
    }
    indent(depth);
    if (!instruction.results.empty()) out_ += definitions(instruction.results) + " = ";
    out_ += info(instruction.op).name;
    if (complete_ && instruction.site != 0) out_ += " !" + std::to_string(instruction.site);
    out_ += immediate(instruction);
    if (!instruction.operands.empty()) {
      out_ += " " + joined(instruction.operands, [&](ValueId value) { return names_[value]; });
    }
    if (region_count(instruction.op) > 0) print_region(instruction.regions[0], depth);
    if (instruction.op == Op::If) {
      const Region& otherwise = function_->regions[instruction.regions[1]];
      if (!is_empty_yield(otherwise.instructions.front())) {
        out_ += " else";
        print_region(instruction.regions[1], depth);
      }
    }
    out_ += '\n';
  }

  const Module& module_;
  bool complete_;
  std::string out_;
  const Function* function_ = nullptr;
  std::vector<std::string> names_;
  std::size_t next_name_ = 0;
};

}  // namespace

std::string print(const Module& module, Detail detail) {
  std::string text;
  on_large_stack([&] { text = Printer(module, detail).print(); });
  return text;
}

}  // namespace treejit::ir
