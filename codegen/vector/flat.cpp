#include "codegen/vector/flat.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "codegen/emit/numbers.hpp"
#include "codegen/vector/strings.hpp"
#include "ir/support/stack.hpp"
#include "runtime/native/lookup_table.hpp"

namespace treejit::codegen::vector {
namespace {

using ir::Instruction;
using ir::Kind;
using ir::Op;
using runtime::Storage;

/// A value's last kind in this order is the rows that the others leave, so the usual kinds have the simplest masks.
constexpr std::array kKinds{Kind::Number, Kind::Bool,     Kind::String, Kind::Array,     Kind::Object, Kind::Function,
                            Kind::Stream, Kind::Instance, Kind::Cell,   Kind::Undefined, Kind::Error,  Kind::Null};
constexpr ir::Kinds kWithPayload = ir::kNumber | ir::kBool | ir::kString | ir::kError;
constexpr std::size_t kMostComparedNumbers = 32;

bool is_in(Kind kind, unsigned kinds) { return (ir::bit(kind) & kinds) != 0; }

Lanes lanes_of(Kind kind, Id payload = kFalse) {
  Lanes lanes;
  lanes.mask(kind) = kTrue;
  lanes.payload(kind) = payload;
  return lanes;
}

/// What running a region does in each row.
struct Outcome {
  Id raises = kFalse;
  std::optional<std::vector<Lanes>> values;  ///< None if no row gets to its end.
};

/// The rows that reach an instruction.
struct Path {
  Formula known = kAlways;
  Id guard = kTrue;  ///< Leaves out the checks, which would seldom skip anything.
};

class Flattener {
 public:
  Flattener(const ir::Module& module, std::span<const runtime::ColumnShape> shapes, Flat& flat)
      : module_(module),
        function_(module.functions[module.entry]),
        shapes_(shapes),
        flat_(flat),
        graph_(flat.graph),
        strings_(flat),
        values_(function_.types.size()) {}

  void run() {
    const Outcome outcome = walk(0, {});
    current_ = &function_.body().terminator();
    for (std::uint32_t output = 0; output < function_.results.size(); ++output) {
      store(output, outcome.values ? (*outcome.values)[output] : Lanes());
    }
    const Id replay = graph_.either(outcome.raises, has_inexact_cell());
    if (replay != kFalse) flat_.stores.push_back({replay, Store::To::Replay});
  }

 private:
  void store(std::uint32_t output, const Lanes& value) {
    const ir::Type type = function_.results[output];
    if (!type.within(ir::kScalar)) return flat_.sure_obstacles.push_back(current_);
    const auto add = [&](Id node, Store::To to, Kind kind) {
      if (type.may_be(ir::bit(kind))) flat_.stores.push_back({node, to, output, kind});
    };
    add(payload(value, Kind::Number), Store::To::Numbers, Kind::Number);
    add(payload(value, Kind::String), Store::To::Choices, Kind::String);
    add(payload(value, Kind::Bool), Store::To::Booleans, Kind::Bool);
    for (const Kind kind : {Kind::Undefined, Kind::Bool, Kind::Number, Kind::String}) {
      if (type.kinds != ir::bit(kind)) add(value.mask(kind), Store::To::Kind, kind);
    }
  }

  /// Where the value never has that kind, no row reads the payload, and any will do.
  Id payload(const Lanes& value, Kind kind) {
    if (value.payload(kind) != kFalse || kind == Kind::Bool) return value.payload(kind);
    return kind == Kind::Number ? graph_.constant(0) : strings_.constant("");
  }
  Id operand(std::size_t index, Kind kind) { return payload(values_[current_->operands[index]], kind); }

  bool is_possible(const Path& path, Id mask) {
    return mask != kFalse && !graph_.logic().implies(path.known, negation(graph_.formula(mask)));
  }

  void assume(Path& path, Id mask) {
    path.known = graph_.logic().both(path.known, graph_.formula(mask)).value_or(graph_.formula(mask));
  }

  /// Without the kinds that the path rules out.
  Lanes narrowed(ir::ValueId id, const Path& path) {
    Lanes value = values_[id];
    for (Id& mask : value.masks) mask = is_possible(path, mask) ? mask : kFalse;
    if (std::count(value.masks.begin(), value.masks.end(), kFalse) == ir::kKindCount - 1) {
      *std::max_element(value.masks.begin(), value.masks.end()) = kTrue;
    }
    return value;
  }

  Outcome walk(ir::RegionId id, Path path) {
    ir::check_stack();
    const ir::Region& region = function_.regions[id];
    if (region.terminator().op != Op::Yield) {
      const bool is_reached = region.terminator().op == Op::Raise || region.instructions.size() > 1;
      return {is_reached ? kTrue : kFalse, std::nullopt};
    }
    Outcome outcome;
    for (const Instruction& instruction : region.instructions) {
      current_ = &instruction;
      graph_.set_site(instruction.site);
      if (instruction.op == Op::Yield) {
        outcome.values.emplace();
        for (const ir::ValueId value : instruction.operands) outcome.values->push_back(narrowed(value, path));
      } else if (instruction.op == Op::If) {
        const Outcome merged = walk_if(instruction, path);
        outcome.raises = graph_.either(outcome.raises, merged.raises);
        if (!merged.values) break;
        assume(path, graph_.negate(merged.raises));
        for (std::size_t i = 0; i < instruction.results.size(); ++i)
          values_[instruction.results[i]] = (*merged.values)[i];
      } else if (const std::optional<Lanes> result = compute(path)) {
        values_[instruction.results[0]] = *result;
      } else {
        refuse();
      }
    }
    return outcome;
  }

  Outcome walk_side(ir::RegionId id, Path path, Id condition) {
    assume(path, condition);
    if (!graph_.is_check(condition)) path.guard = graph_.both(path.guard, condition);
    return walk(id, path);
  }

  Outcome walk_if(const Instruction& instruction, const Path& path) {
    const Id condition = operand(0, Kind::Bool);
    const Id opposite = graph_.negate(condition);
    if (!is_possible(path, opposite)) return walk(instruction.regions[0], path);
    if (!is_possible(path, condition)) return walk(instruction.regions[1], path);
    Outcome yes = walk_side(instruction.regions[0], path, condition);
    Outcome no = walk_side(instruction.regions[1], path, opposite);
    graph_.set_site(instruction.site);
    const Id raises = graph_.blend(condition, yes.raises, no.raises);
    if (!yes.values || !no.values) return {raises, std::move(yes.values ? yes.values : no.values)};
    std::vector<Lanes> values;
    for (std::size_t i = 0; i < instruction.results.size(); ++i) {
      values.push_back(merge(condition, (*yes.values)[i], (*no.values)[i], function_.types[instruction.results[i]]));
    }
    return {raises, std::move(values)};
  }

  Lanes merge(Id condition, const Lanes& yes, const Lanes& no, ir::Type type) {
    Lanes merged;
    std::optional<Kind> last;
    Id taken = kFalse;
    for (const Kind kind : kKinds) {
      if (!type.may_be(ir::bit(kind)) || (yes.mask(kind) == kFalse && no.mask(kind) == kFalse)) continue;
      if (is_in(kind, kWithPayload)) merged.payload(kind) = merge_payloads(condition, yes, no, kind);
      if (last) {
        merged.mask(*last) = graph_.blend(condition, yes.mask(*last), no.mask(*last));
        taken = graph_.either(taken, merged.mask(*last));
      }
      last = kind;
    }
    if (last) merged.mask(*last) = graph_.negate(taken);
    return merged;
  }

  Id merge_payloads(Id condition, const Lanes& yes, const Lanes& no, Kind kind) {
    if (no.mask(kind) == kFalse) return yes.payload(kind);
    if (yes.mask(kind) == kFalse) return no.payload(kind);
    if (kind == Kind::Bool) return graph_.blend(condition, yes.payload(kind), no.payload(kind));
    const Id chosen = graph_.select(condition, yes.payload(kind), no.payload(kind));
    // One check of the chosen number then stands for a choice among checks.
    const auto is_checked = [&](const Lanes& side) { return graph_[side.mask(kind)].form == Form::Finite; };
    if (kind == Kind::Number && (is_checked(yes) || is_checked(no))) graph_.finite(chosen);
    return chosen;
  }

  Node obstacle() {
    flat_.obstacles.push_back(current_);
    return {.form = Form::Obstacle, .data = flat_.obstacles.size() - 1};
  }

  /// Every read of the heap is an obstacle, so a write to it cannot be seen.
  void refuse() {
    const Instruction& instruction = *current_;
    const ir::Effects effects = ir::effects_of(module_, function_, instruction);
    if (ir::region_count(instruction.op) != 0 || (effects & (ir::kRaises | ir::kCalls | ir::kHost)) != 0) {
      flat_.sure_obstacles.push_back(current_);
    }
    for (const ir::ValueId result : instruction.results) {
      const ir::Type type = function_.types[result];
      for (const Kind kind : kKinds) {
        if (!type.may_be(ir::bit(kind))) continue;
        values_[result].mask(kind) = type.kinds == ir::bit(kind) ? kTrue : graph_.test(obstacle());
        if (is_in(kind, kWithPayload)) values_[result].payload(kind) = graph_.test(obstacle());
      }
    }
  }

  std::optional<Lanes> compute(const Path& path) {
    const Instruction& instruction = *current_;
    const Op op = instruction.op;
    if (const std::optional<Id> mask = predicate(path)) return lanes_of(Kind::Bool, *mask);
    if (is_number_op(op)) return lanes_of(Kind::Number, arithmetic(path));
    switch (op) {
      case Op::Const:
        return constant(function_.constants[instruction.immediate]);
      case Op::Input:
        return input(instruction.immediate);
      case Op::StringLength:
      case Op::StringLengthUtf16:
        return lanes_of(Kind::Number, strings_.length(op, operand(0, Kind::String)));
      case Op::Error:
        return lanes_of(Kind::Error, operand(1, Kind::String));
      case Op::ErrorMessage:
        return lanes_of(Kind::String, operand(0, Kind::Error));
      case Op::CallHost:
      case Op::CallHostOrNull:
        return call_host(module_.host_functions[instruction.immediate], path);
      default:
        return std::nullopt;
    }
  }

  std::optional<Id> predicate(const Path& path) {
    const Instruction& instruction = *current_;
    const Op op = instruction.op;
    if (op >= Op::Eq && op <= Op::Le) return graph_.compare(op, operand(0, Kind::Number), operand(1, Kind::Number));
    if (op >= Op::StringLt && op <= Op::Like) {
      const Id left = operand(0, Kind::String);
      return strings_.test(op, left, operand(1, Kind::String));
    }
    switch (op) {
      case Op::Is:
        return has_kind(values_[instruction.operands[0]], instruction.immediate);
      case Op::Same:
        return same(narrowed(instruction.operands[0], path), narrowed(instruction.operands[1], path));
      case Op::Member:
        return member(narrowed(instruction.operands[0], path), module_.sets[instruction.immediate], path);
      case Op::IsFinite:
        return graph_.finite(operand(0, Kind::Number));
      case Op::Not:
        return graph_.negate(operand(0, Kind::Bool));
      case Op::And:
        return graph_.both(operand(0, Kind::Bool), operand(1, Kind::Bool));
      case Op::Or:
        return graph_.either(operand(0, Kind::Bool), operand(1, Kind::Bool));
      default:
        return std::nullopt;
    }
  }

  Id as_number(Id mask) {
    const Id one = graph_.constant(1);
    return graph_.select(mask, one, graph_.constant(0));
  }

  Id arithmetic(const Path& path) {
    const Op op = current_->op;
    if (op == Op::BoolToNumber) return as_number(operand(0, Kind::Bool));
    Node node{ir::is_math(op) ? Form::Math : Form::Arithmetic, op};
    for (std::size_t i = 0; i < current_->operands.size(); ++i) node.operands[i] = operand(i, Kind::Number);
    return ir::is_math(op) ? graph_.add_guarded(node, path.guard) : graph_.add(node);
  }

  Lanes constant(const ir::Constant& value) {
    if (value.kind == Kind::Number) return lanes_of(value.kind, graph_.constant(value.number));
    if (value.kind == Kind::String) return lanes_of(value.kind, strings_.constant(value.text));
    return lanes_of(value.kind, value.kind == Kind::Bool && value.number != 0 ? kTrue : kFalse);
  }

  std::optional<Lanes> input(std::uint32_t index) {
    const Storage storage = shapes_[index].storage;
    if (storage == Storage::Boxed) return std::nullopt;
    if (storage == Storage::Null) return lanes_of(Kind::Null);
    Lanes value;
    const Id valid = validity(index);
    const Kind kind = storage == Storage::Bool ? Kind::Bool : storage >= Storage::Utf8 ? Kind::String : Kind::Number;
    value.mask(kind) = valid;
    value.mask(Kind::Null) = graph_.negate(valid);
    value.payload(kind) = kind == Kind::Bool     ? graph_.test({.form = Form::Flag, .data = index})
                          : kind == Kind::String ? strings_.input(index)
                                                 : graph_.add({.form = Form::Column, .data = index});
    return value;
  }

  /// A cell that no double holds is its row's error, whether or not the row's branches read it. The driver looks at
  /// the columns that the entry function does not name.
  Id has_inexact_cell() {
    Id found = kFalse;
    for (const Instruction& instruction : function_.body().instructions) {
      if (instruction.op != Op::Input) continue;
      const std::uint32_t index = instruction.immediate;
      if (shapes_[index].storage != Storage::Int64 && shapes_[index].storage != Storage::UInt64) continue;
      const Id too_large = graph_.test({.form = Form::TooLarge, .data = index});
      found = graph_.either(found, graph_.both(validity(index), too_large));
    }
    return found;
  }

  Id validity(std::uint32_t index) {
    return shapes_[index].nullable ? graph_.test({.form = Form::Valid, .data = index}) : kTrue;
  }

  Id has_kind(const Lanes& value, unsigned kinds) {
    Id found = kFalse;
    for (const Kind kind : kKinds) {
      if (is_in(kind, kinds)) found = graph_.either(found, value.mask(kind));
    }
    return found;
  }

  Id same_payload(Kind kind, Id left, Id right) {
    if (kind == Kind::Number) return graph_.compare(Op::Eq, left, right);
    if (kind == Kind::String) return strings_.test(Op::Same, left, right);
    if (kind == Kind::Bool) return graph_.blend(left, right, graph_.negate(right));
    return is_in(kind, ir::kScalar) ? kTrue : graph_.test(obstacle());
  }

  Id same(const Lanes& left, const Lanes& right) {
    Id found = kFalse;
    for (const Kind kind : kKinds) {
      const Id alike = graph_.both(left.mask(kind), right.mask(kind));
      if (alike == kFalse) continue;
      found = graph_.either(found, graph_.both(alike, same_payload(kind, left.payload(kind), right.payload(kind))));
    }
    return found;
  }

  Id member(const Lanes& value, const std::vector<ir::Constant>& members, const Path& path) {
    std::vector<double> numbers;
    std::vector<std::string_view> texts;
    Id found = kFalse;
    for (const ir::Constant& each : members) {
      if (value.mask(each.kind) == kFalse || std::isnan(each.number)) continue;
      if (each.kind == Kind::Number) numbers.push_back(each.number + 0.0);
      if (each.kind == Kind::String) texts.push_back(each.text);
      if (!is_in(each.kind, ir::kNumber | ir::kString)) found = graph_.either(found, same(value, constant(each)));
    }
    std::sort(texts.begin(), texts.end());
    const auto add = [&](Kind kind, Id among) { found = graph_.either(found, graph_.both(value.mask(kind), among)); };
    if (!texts.empty()) add(Kind::String, strings_.member(value.payload(Kind::String), texts));
    if (!numbers.empty()) add(Kind::Number, member_number(value.payload(Kind::Number), numbers, path));
    return found;
  }

  Id member_number(Id number, const std::vector<double>& members, const Path& path) {
    if (members.size() <= kMostComparedNumbers) {
      Id found = kFalse;
      for (const double each : members)
        found = graph_.either(found, graph_.compare(Op::Eq, number, graph_.constant(each)));
      return found;
    }
    std::vector<std::string_view> keys;
    keys.reserve(members.size());
    for (const double& each : members) keys.emplace_back(reinterpret_cast<const char*>(&each), sizeof each);
    return graph_.add_guarded({.form = Form::Member, .operands = {number}, .data = flat_.add_table(keys)}, path.guard);
  }

  std::optional<Lanes> call_host(const ir::HostFunction& function, const Path& path) {
    if (!function.pure || !function.has_batch) return std::nullopt;
    Id arguments = kFalse;
    for (std::size_t i = 0; i < function.parameters.size(); ++i) {
      const bool is_bool = function.parameters[i].within(ir::kBool);
      const Id argument = is_bool ? as_number(operand(i, Kind::Bool)) : operand(i, Kind::Number);
      arguments = graph_.add({.form = Form::Arguments, .operands = {arguments, argument}});
    }
    const Id result =
        graph_.add_guarded({.form = Form::Host, .operands = {arguments}, .data = current_->immediate}, path.guard);
    if (!function.result.within(ir::kBool)) return lanes_of(Kind::Number, result);
    return lanes_of(Kind::Bool, graph_.negate(graph_.compare(Op::Eq, result, graph_.constant(0))));
  }

  const ir::Module& module_;
  const ir::Function& function_;
  std::span<const runtime::ColumnShape> shapes_;
  Flat& flat_;
  Graph& graph_;
  Strings strings_;
  std::vector<Lanes> values_;
  const Instruction* current_ = nullptr;
};

}  // namespace

std::uint32_t Flat::add_table(std::span<const std::string_view> members) {
  // Each test of a list builds its table, and the first may be of any size.
  constexpr std::size_t kMostBytesBuilt = std::size_t{64} << 20;
  if (table_bytes_built > kMostBytesBuilt) throw TooLarge();
  std::string table = runtime::make_lookup_table(members);
  table_bytes_built += table.size();
  const auto index = static_cast<std::uint32_t>(std::find(tables.begin(), tables.end(), table) - tables.begin());
  if (index == tables.size()) tables.push_back(std::move(table));
  return index;
}

Flat flatten(const ir::Module& module, std::span<const runtime::ColumnShape> shapes) {
  Flat flat;
  Flattener(module, shapes, flat).run();
  return flat;
}

std::vector<bool> live_nodes(const Flat& flat) {
  std::vector<bool> live(flat.graph.size());
  for (const Store& store : flat.stores) live[store.node] = true;
  for (auto id = static_cast<Id>(live.size()); id-- > 0;) {
    if (!live[id]) continue;
    for (const Id operand : flat.graph[id].operands) live[operand] = true;
  }
  return live;
}

}  // namespace treejit::codegen::vector
